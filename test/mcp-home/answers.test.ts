import { randomBytes } from "node:crypto";
import jpeg from "jpeg-js";
import { expect, test } from "vitest";
import { fitted } from "../../src/mcp/home/fit.ts";
import { shrinkImage } from "../../src/mcp/home/shrink-image.ts";
import { withoutTokens } from "../../src/mcp/home/tokens.ts";
import { ROOM_BYTES, sizeOf } from "../../src/mcp/size.ts";

test.each([
  ["/a?token=abc", "/a"],
  ["/a?token=abc&cache=1", "/a?cache=1"],
  ["/a?x=1&authSig=a.b-c&X-Plex-Token=d#top", "/a?x=1#top"],
  ["<state camera.a=idle; access_token=abc, b=1>", "<state camera.a=idle; access_token=(removed), b=1>"],
  [{ a: [{ access_token: "abc", tokens_used: 5 }] }, { a: [{ tokens_used: 5 }] }],
])("%j loses its token", (value, expected) => {
  expect(withoutTokens(value)).toEqual(expected);
});

const many = Array.from({ length: 20_000 }, (_, number) => number);

test.each(
  Object.entries({
    "text that needs escaping": '"\\\n😀'.repeat(50_000),
    "a long list": many,
    "many keys": Object.fromEntries(many.map((number) => [`key ${number}`, number])),
    "many large values": Object.fromEntries(many.slice(0, 500).map((number) => [number, "x".repeat(5000)])),
    "a huge key": { ["k".repeat(100_000)]: 1 },
    "something deep": [[{ a: [{ b: "x".repeat(100_000) }] }]],
  }),
)("%s is cut to fit, and what is small beside it stays", (_, large) => {
  const answer = fitted({ large, small: "kept" }, "Ask for less.");
  expect(sizeOf(answer)).toBeLessThanOrEqual(ROOM_BYTES);
  expect(answer).toMatchObject({ small: "kept", cut: expect.stringContaining("Ask for less.") });
  expect(JSON.stringify(answer.large)).toContain("(cut: ");
});

const shrink = (image: Buffer) =>
  shrinkImage({ image, mimeType: "image/jpeg", maxBytes: 30_000 }, AbortSignal.timeout(25_000));

test("a broken picture fails, and after it even pure noise is made to fit", async () => {
  await expect(shrink(randomBytes(100))).rejects.toThrow();
  const small = await shrink(jpeg.encode({ width: 1280, height: 720, data: randomBytes(1280 * 720 * 4) }, 80).data);
  const { width, height } = jpeg.decode(small);
  expect(small.length).toBeLessThanOrEqual(30_000);
  expect(width / height).toBeCloseTo(16 / 9, 1);
});
