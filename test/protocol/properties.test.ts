import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { FAMILIES } from "../../src/protocol/families.ts";
import { FrameDecoder } from "../../src/protocol/frames.ts";
import { decodeField, ZONE2_SETTINGS } from "../../src/protocol/zone2-settings.ts";
import { controlsFor } from "../../src/receiver/controls/table.ts";
import { inWords } from "../../src/receiver/diagnostics/frames-in-words.ts";

const check = (property) => fc.assert(property, { seed: 1, numRuns: 1000 });

// The bytes that mean something to the decoder come up far more often than chance would have it.
const byte = fc.oneof(fc.nat(255), fc.constantFrom(0x21, 0x0d, 0x01, 0x02, 0x00, 0x85, 0xff));
const bytes = (maxLength) => fc.array(byte, { maxLength, size: "max" });
const noise = fc
  .array(fc.oneof(bytes(12), fc.constant([...Buffer.from("AMXB<Device")]), fc.constant([0x21, 1, 0x64, 0])))
  .map((parts) => parts.flat());
const reply = (dataLength = 255) =>
  fc.record(
    { zone: fc.constantFrom(1, 2), command: byte, status: fc.constantFrom(0, 0x83, 0x85), data: bytes(dataLength) },
    { noNullPrototype: true },
  );
const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
const onTheWire = ({ zone, command, status, data }) => [0x21, zone, command, status, data.length, ...data, 0x0d];

function decodeInPieces(stream, sizes, decoder = new FrameDecoder()) {
  const replies = [];
  for (let offset = 0, turn = 0; offset < stream.length; turn++) {
    const size = sizes[turn % sizes.length];
    replies.push(...decoder.push(Uint8Array.from(stream.slice(offset, offset + size))));
    expect(decoder.buffered).toBeLessThan(512);
    offset += size;
  }
  return replies;
}

describe("the frame decoder", () => {
  it("gives back any frames, wherever the stream is cut", async () => {
    await check(
      fc.property(fc.array(reply(), { maxLength: 4 }), cuts, (replies, sizes) => {
        expect(decodeInPieces(replies.flatMap(onTheWire), sizes)).toEqual(replies);
      }),
    );
  });

  it("makes the same of any bytes wherever they are cut, and holds back no more than one frame", async () => {
    await check(
      fc.property(fc.oneof(noise, bytes(1500)), cuts, (stream, sizes) => {
        expect(decodeInPieces(stream, sizes)).toEqual(decodeInPieces(stream, [stream.length]));
      }),
    );
  });

  it("does not grow on an AMX reply that never ends", () => {
    expect(decodeInPieces([...Buffer.from(`AMXB${"x".repeat(5000)}`)], [37])).toEqual([]);
  });

  it("finds good frames again after any noise", async () => {
    // Noise that looks like a header may swallow up to 255 bytes, so there are more than that to find.
    const status = { zone: 2, command: 0x00, status: 0, data: [1] };
    await check(
      fc.property(noise, cuts, (before, sizes) => {
        const replies = decodeInPieces([...before, ...Array(50).fill(status).flatMap(onTheWire)], sizes);
        expect(replies.slice(-10)).toEqual(Array(10).fill(status));
      }),
    );
  });

  it("finds the very next frame once noise has been flushed", async () => {
    await check(
      fc.property(noise, reply(20), cuts, (before, next, sizes) => {
        const decoder = new FrameDecoder();
        decodeInPieces(before, sizes, decoder);
        decoder.flush();
        expect(decodeInPieces(onTheWire(next), sizes, decoder)).toEqual([next]);
      }),
    );
  });
});

describe.each([...FAMILIES, undefined])("the value decoders of family %s", (family) => {
  const table = controlsFor({
    family,
    model: undefined,
    hasZone2Settings: true,
    presets: [{ number: 1, name: "A" }],
    roomEqNames: ["A"],
    maxVolume: 99,
    sources: [],
  });

  function fits({ shape }, value) {
    if (value === undefined) return true;
    if (shape.kind === "switch" || shape.kind === "flag") return typeof value === "boolean";
    if (shape.kind === "choice") return shape.choices.some((choice) => choice.value === value);
    if (shape.kind === "text") return /^[^\p{Cc}]{1,255}$/u.test(value);
    return (
      Number.isFinite(value) &&
      !Object.is(value, -0) &&
      (shape.kind === "measure" || Number.isInteger(value / shape.step))
    );
  }

  it("give a value of the control's kind, or none, for any bytes", async () => {
    await check(
      fc.property(fc.oneof(bytes(8), bytes(255)), (data) => {
        const misfits = table.filter((control) => {
          const values = control.readings.map(({ decode }) => decode(data));
          return ![...values, family === "hda" && control.block ? decodeField(data, control.block) : undefined].every(
            (value) => fits(control, value),
          );
        });
        expect(misfits.map(({ key }) => key)).toEqual([]);
      }),
    );
  });

  it("put any frame into words, the AMX reply and the names of the room EQs too", async () => {
    const command = fc.oneof(byte, fc.constantFrom(0x100, 0x34, 0x2f, 0x08, 0x64));
    await check(
      fc.property(reply(), command, (frame, command) => {
        expect(inWords({ ...frame, command }, table)).toMatch(/^[^\p{Cc}]{1,1000}$/u);
      }),
    );
  });
});

it("every field of the Zone 2 settings reads back what it writes", () => {
  for (const { codec } of Object.values(ZONE2_SETTINGS)) {
    const written = Array.from({ length: 256 }, (_, byte) => [byte, codec.encode(codec.decode(byte))]);
    expect(written.filter(([byte, again]) => again !== undefined && again !== byte)).toEqual([]);
    expect(written.some(([byte, again]) => again === byte)).toBe(true);
  }
});
