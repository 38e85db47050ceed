import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import jpeg from "jpeg-js";
import { expect, onTestFinished, test } from "vitest";
import { ROOM_BYTES, sizeOf } from "../../../src/mcp/frame/size.ts";
import { truncated } from "../../../src/mcp/home/answers/truncate.ts";
import { fetchPicture } from "../../../src/mcp/home/tools/camera/picture.ts";
import { listenOnFreePort } from "../../rig/wait.ts";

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
  const answer = truncated({ large, small: "kept" }, "Ask for less.");
  expect(sizeOf(answer)).toBeLessThanOrEqual(ROOM_BYTES);
  expect(answer).toMatchObject({ small: "kept", cut: expect.stringContaining("Ask for less.") });
  expect(JSON.stringify(answer.large)).toContain("(cut: ");
});

async function shrink(image: Buffer) {
  const camera = createServer((_, response) => response.end(image));
  onTestFinished(() => void camera.close());
  const url = `http://127.0.0.1:${await listenOnFreePort(camera)}`;
  return (await fetchPicture({ url, token: "any", maxBytes: 30_000 }, AbortSignal.timeout(25_000))).bytes;
}

test("a broken picture fails, and after it even pure noise is made to fit", async () => {
  await expect(shrink(Buffer.from("<html>"))).rejects.toThrow(/neither JPEG nor PNG/);
  await expect(shrink(Buffer.alloc(40_000, "ffd8ff", "hex"))).rejects.toThrow(/scaling it down failed/);
  const small = await shrink(jpeg.encode({ width: 1280, height: 720, data: randomBytes(1280 * 720 * 4) }, 80).data);
  const { width, height } = jpeg.decode(small);
  expect(small.length).toBeLessThanOrEqual(30_000);
  expect(width / height).toBeCloseTo(16 / 9, 1);
});
