import { describe, expect, it } from "vitest";
import { hex, IDENTIFY } from "../../src/protocol/commands.ts";
import { decodeIdentity } from "../../src/protocol/families.ts";
import { encodeRequest, FrameDecoder } from "../../src/protocol/frames.ts";

const bytes = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const decode = (...chunks) => {
  const decoder = new FrameDecoder();
  return chunks.flatMap((chunk) => decoder.push(bytes(chunk)));
};

const POWER_ON = { zone: 1, command: 0x00, status: 0, data: [1] };

describe("the frame decoder", () => {
  it.each([
    ["21 01 00 00 01 01 0D", POWER_ON],
    ["21 02 0D 00 01 33 0D", { zone: 2, command: 0x0d, status: 0, data: [0x33] }],
    ["21 01 08 85 02 10 6B 0D", { zone: 1, command: 0x08, status: 0x85, data: [0x10, 0x6b] }],
    ["21 01 2F 85 00 0D", { zone: 1, command: 0x2f, status: 0x85, data: [] }],
  ])("reads %s", (frame, reply) => {
    expect(decode(frame)).toEqual([reply]);
  });

  it("cuts by length when the data holds the start and end bytes", () => {
    expect(decode("21 01 2F 00 06 0D 01 21 53 00 32 0D")[0].data).toEqual([0x0d, 1, 0x21, 0x53, 0, 0x32]);
  });

  it("finds several frames in one message", () => {
    expect(decode("21 01 43 00 02 15 21 0D 21 01 00 00 01 01 0D").map(({ command }) => command)).toEqual([0x43, 0]);
  });

  it("joins a frame that comes a byte at a time", () => {
    expect(decode(..."21 01 00 00 01 01 0D".split(" "))).toEqual([POWER_ON]);
  });

  it.each(["00 00", "21", "21 21 0D", "21 01", "21 01 00 00 01", "41 4D", "41 4D 58 42 3C"])(
    "finds a frame after the stray bytes %s",
    (noise) => {
      expect(decode(noise, "21 01 00 00 01 01 0D")).toEqual([POWER_ON]);
    },
  );

  it("gives up a header that promised more than came, and returns the frame behind it", () => {
    const decoder = new FrameDecoder();
    expect(decoder.push(bytes("21 01 64 00 FF 21 01 00 00 01 01 0D"))).toEqual([]);
    expect(decoder.flush()).toEqual([POWER_ON]);
    expect(decoder.buffered).toBe(0);
  });

  it("reads an AMX reply with bytes in front of it", () => {
    const text =
      "AMXB<Device-SDKClass=Receiver><Device-Make=JBL SYNTHESIS><Device-Model=SDP-58><Device-Revision=2.0.0>\r";
    const [reply] = decode("01 5E", Buffer.from(text).toString("hex"));
    expect(decodeIdentity(reply.data)).toEqual({ make: "JBL SYNTHESIS", model: "SDP-58", revision: "2.0.0" });
  });
});

describe("the frame encoder", () => {
  it.each([
    [{ zone: 1, command: 0x2f, data: [0xf0] }, "21 01 2F 01 F0 0D"],
    [{ zone: 1, command: 0x0d, data: [45] }, "21 01 0D 01 2D 0D"],
    [{ zone: 2, command: 0x08, data: [0x17, 0x7b] }, "21 02 08 02 17 7B 0D"],
    [IDENTIFY, "41 4D 58 0D"],
  ])("writes %j", (request, frame) => {
    expect(hex(encodeRequest(request))).toBe(frame);
  });

  it.each([
    ["a factory reset", 0x05, [0xaa, 0xaa]],
    ["a restore of the backup", 0x06, [1, 0x55, 0x55, 1, 2, 3, 4]],
    ["a reboot", 0x26, [...Buffer.from("REBOOT")]],
    ["a test function", 0xf1, [0xf0]],
    ["the start of remote setup", 0x27, [0xf0]],
    ["a DAB scan", 0x24, [0xf0]],
    ["the heartbeat, which restarts the standby timer", 0x25, [0xf0]],
    ["a write of the engineering menu", 0x33, [1]],
    ["a new name for an input", 0x20, [0x41]],
    ["the volume-up key, which is relative", 0x08, [0x10, 0x10]],
    ["the mute toggle", 0x08, [0x10, 0x0d]],
    ["a relative step of the bass", 0x36, [0xf1]],
    ["a volume above 99", 0x0d, [100]],
    ["a part of the Zone 2 settings", 0x2f, [1, 1]],
    ["data that is not bytes", 0x2f, [1, 1, 300, 83, 0, 50]],
  ])("refuses %s", (_, command, data) => {
    expect(() => encodeRequest({ zone: 1, command, data })).toThrow("not on the allow-list");
  });
});
