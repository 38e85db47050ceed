// What real units sent, as their owners published it, and frames that no unit should send.
import { describe, expect, it } from "vitest";
import { connected, sleep } from "../rig/virtual.ts";

const bytes = (text) => [...Buffer.from(text.replaceAll(" ", ""), "hex")];
const frame = (command, data) => [0x21, 1, command, 0, data.length, ...data, 0x0d];
const dabText = (first, text) => frame(0x1a, [first, ...Buffer.from(`${text}\0\0`.padEnd(128))]);
const ON_DAB = { model: "AVR850", state: { main: { source: "DAB" } } };

describe("frames of real units", () => {
  // Captured on an AVR850 by Russel Winder: github.com/russel/ArcamClient.
  it.each([
    [0x0c, "On Air Now on Smooth: Gary King"],
    [0x0c, "Now on Smooth: Living In A Box with Room In Your Heart"],
    [0x19, "Now on Smooth Country: Brett Eldredge with Drunk On Your Love"],
  ])("shows the DAB text that follows the byte %i: %s", async (first, text) => {
    const { simulator, shows } = await connected(ON_DAB);
    simulator.sendRaw(dabText(first, text));
    await shows("playing.title", text);
  });

  // From the same unit, at a change of station: its name, and its genre, which we do not show.
  it("shows a new DAB station", async () => {
    const { simulator, shows } = await connected(ON_DAB);
    simulator.sendRaw(bytes("21 01 18 00 10 53 6D 6F 6F 74 68 20 43 6F 75 6E 74 72 79 20 20 0D"));
    simulator.sendRaw(bytes("21 01 19 00 10 43 6F 75 6E 74 72 79 20 4D 75 73 69 63 20 20 20 0D"));
    await shows("playing.station", "Smooth Country");
  });

  // Rebuilt from owners' logs, in issues of github.com/home-assistant/core and a pull request of elupus/arcam_fmj.
  it.each([
    ["core 115416", "21 01 43 00 02 15 21 0D", { "signal.audio_format": "No signal", "signal.channels": "No signal" }],
    ["core 148767", "21 02 0D 00 01 33 0D", { "zone2.volume": 51 }],
    [
      "arcam_fmj 34",
      "21 01 42 00 08 0F 00 08 70 18 00 00 01 0D",
      { "signal.resolution": "3840x2160p", "signal.frame_rate": 24, "signal.hdr": "HDR10" },
    ],
  ])("reads the frame of %s", async (_, hex, values) => {
    const { simulator, shows } = await connected({ state: { zone2: { power: true } } });
    simulator.sendRaw(bytes(hex));
    await Promise.all(Object.entries(values).map(([key, value]) => shows(key, value)));
  });

  // Likewise, core 48950: the refusal of the Stereo key, which carries the key's bytes.
  it("takes no value from a refused key, and reads the frame behind it", async () => {
    const { simulator, shows, history } = await connected();
    const modes = history("sound.mode");
    simulator.sendRaw([...bytes("21 01 08 85 02 10 6B 0D"), ...frame(0x0d, [7])]);
    await shows("main.volume", 7);
    expect(modes).toHaveLength(1);
  });

  // The letters are those that github.com/Schorsch99/ioBroker.arcam found on the 860 family. The frame is ours.
  it.each([
    ["FM", 0x12],
    ["DAB", 0x1a],
  ])("shows the umlauts of %s text", async (source, command) => {
    const { simulator, shows } = await connected({ model: "AVR850", state: { main: { source } } });
    simulator.sendRaw(frame(command, bytes("00 47 72 99 8D 65")));
    await shows("playing.title", "Grüße");
  });
});

describe("a frame of a length that its command never has", () => {
  it.each([
    ["main.power", 0x00, [0, 0x21, 1]],
    ["main.power", 0x00, []],
    ["main.volume", 0x0d, [70, 0]],
    ["main.source", 0x1d, [1, 0]],
    ["sound.direct", 0x0f, [1, 0]],
    ["signal.channels", 0x43, [2]],
    ["signal.resolution", 0x42, [1, 1, 1, 1, 1, 1, 1, 1, 1]],
  ])("leaves %s as it is, and has it read again: %i with %j", async (key, command, data) => {
    const { simulator, history } = await connected({ receiver: { pollIntervalMs: 0 } });
    const values = history(key);
    simulator.sendRaw(frame(command, data));
    await sleep(1000);
    expect(values).toEqual([expect.anything()]);
    expect(simulator.received.filter((request) => request.command === command)).toHaveLength(1);
  });

  it("is no answer to a read: the value goes unknown, the retries slow down, and it comes back", async () => {
    const { simulator, history, shows } = await connected();
    const values = history("signal.audio_format");
    Object.assign(simulator.faults, { rawReplies: { 67: [0x16, 0x1a, 0] }, doubleReplies: true });
    await sleep(60_000);
    expect(values).toEqual([expect.anything(), undefined]);
    expect(simulator.received.filter(({ command }) => command === 0x43).length).toBeLessThan(30);
    simulator.faults.rawReplies = {};
    await shows("signal.audio_format", values[0]);
  });

  it("is not the source in two bytes that an SA30's document has", async () => {
    const { simulator, shows } = await connected({ model: "SA30" });
    simulator.sendRaw(frame(0x1d, [0x07, 0]));
    await shows("main.source", "BD");
  });
});

describe("sound modes that only some models have", () => {
  const offered = ({ controls }) =>
    controls
      .find(({ key }) => key === "sound.mode")
      .shape.choices.flatMap(({ value, hidden }) => (hidden ? [] : value));

  it.each(["RV-6", "RV-9", "MC-10"])("chooses Logic 7 on a Lexicon %s", async (model) => {
    const { receiver, writes } = await connected({ model });
    expect(offered(receiver)).toContain("logic_7_immersion");
    await receiver.set("sound.mode", "logic_7_immersion");
    expect(receiver.value("sound.mode")).toBe("logic_7_immersion");
    expect(writes()).toEqual(["21 01 08 02 10 72 0D"]);
  });

  it.each([
    ["AVR850", 0x0b, "logic_7_immersion"],
    ["AVR30", 0x0b, "logic_16"],
    ["AVR5", 0x0f, "auro_matic_3d"],
    ["AVR850", 0x0d, "dolby_virtual_height"],
    ["AVR450", 0x04, "dolby_surround"],
  ])("names what an %s reports as %i, but neither offers it nor sends its key", async (model, byte, mode) => {
    const { receiver, simulator, shows, writes } = await connected({ model });
    simulator.remote({ signal: { channels: 0x02 }, sound: { twoChannelMode: byte } });
    await shows("sound.mode", mode);
    expect(offered(receiver)).not.toContain(mode);
    simulator.remote({ sound: { twoChannelMode: 0x01 } });
    await shows("sound.mode", "stereo");
    await expect(receiver.set("sound.mode", mode)).rejects.toThrow(/sound mode/i);
    expect(writes()).toEqual([]);
  });
});
