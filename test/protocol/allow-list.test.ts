import { describe, expect, it } from "vitest";
import { isAllowed } from "../../src/protocol/allow-list.ts";
import { FAMILIES } from "../../src/protocol/families.ts";

const RECEIVERS = ["hda", "860", "450"];
const SA = ["SA10", "SA20", "SA30", "SA750"];
const PA = ["PA240", "PA410", "PA720"];

describe("the allow-list", () => {
  it.each([
    ["the power key", "01 08 10 7B", [undefined, ...RECEIVERS]],
    ["a direct power write", "01 00 01", [...SA, "ST60", ...PA, "amplifier"]],
    ["the power toggle", "01 00 02", []],
    ["the mute toggle", "01 0E 02", []],
    ["a volume", "01 0D 14", [undefined, ...RECEIVERS, ...SA, "ST60"]],
    ["a question about Zone 2", "02 00 F0", [undefined, ...RECEIVERS]],
    ["the input ARC", "01 1D 0D", ["SA30"]],
    ["an input in processor mode", "01 1D 13", []],
    ["the play key, which selects NET on a 450", "01 08 10 35", ["hda", "860", "SA30", "SA750"]],
    ["the key that is stop or, on a 450, FM", "01 08 10 36", [...RECEIVERS, "SA30", "SA750"]],
    ["the 450's key for CD, a digit elsewhere", "01 08 10 07", ["450"]],
    ["the ST60's play key", "01 08 15 35", ["ST60"]],
    ["a stop key in the ST60's system", "01 08 15 36", []],
    ["IMAX, which is the video input type on a 450", "01 0C F1", ["hda", "860"]],
    ["the direct mode of CD", "01 0F 06 01", ["SA30", "SA750"]],
    ["the direct mode of a digital input", "01 0F 07 01", []],
    ["the sixth room EQ", "01 37 06", ["SA30", "SA750"]],
    ["a balance of 12", "01 3B 0C", SA],
    ["the second temperature sensor", "01 57 F1", PA],
    ["a receiver's question for its firmware", "01 04 F1", [undefined, ...RECEIVERS]],
    ["processor mode, which fixes an input's level", "01 5B 06", []],
    ["Bluetooth, which is the output's frame rate on a 450", "01 50 F0", ["hda"]],
    ["a write to that command", "01 50 01", []],
    ["the DAC filter, which is the bridging on a PA240", "01 61 F0", [...SA, "ST60"]],
    ["the fourth DAC filter", "01 61 03", ["SA20", "SA30", "SA750", "ST60"]],
    ["the sixth time to standby", "01 58 05", ["SA30", "SA750", "ST60", ...PA]],
    ["a stereo subwoofer trim below 0", "01 45 94", [undefined, ...RECEIVERS]],
    ["a stereo subwoofer trim above 0", "01 45 01", []],
    ["a fixed volume", "01 5C 01", []],
  ])("lets %s through only where it means that", (_, frame, families) => {
    const [zone = 0, command = 0, ...data] = Buffer.from(frame.replaceAll(" ", ""), "hex");
    const allowed = [undefined, ...FAMILIES].filter((family) => isAllowed({ zone, command, data }, family));
    expect(new Set(allowed)).toEqual(new Set(families));
  });
});
