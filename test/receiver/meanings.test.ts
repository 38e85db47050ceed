// Bytes from the makers' documents, for the values whose meaning differs between models.
import { describe, expect, it } from "vitest";
import { decodeCodec } from "../../src/protocol/signal.ts";
import { connected, sleep } from "../rig/virtual.ts";

const ON_NET = { main: { source: "NET" } } as const;

it.each([
  ["AVR30", "sound.stereo_subwoofer_trim", -1.5, "45 01 83"],
  ["SA20", "device.auto_standby", "30_minutes", "58 01 01"],
  ["SA30", "device.auto_standby", "30_minutes", "58 01 02"],
  ["ST60", "sound.dac_filter", "apodizing", "61 01 06"],
])("an %s is sent %s = %j as %s", async (model, key, value, bytes) => {
  const { receiver, writes } = await connected({ model });
  await receiver.set(key, value);
  expect(writes()).toEqual([`21 01 ${bytes} 0D`]);
});

it("the aspect ratio follows the picture", async () => {
  const { simulator, shows } = await connected();
  await shows("signal.aspect_ratio", "16:9");
  simulator.remote({ signal: { aspect: 1 } });
  await shows("signal.aspect_ratio", "4:3");
  simulator.remote({ signal: { aspect: 0 } });
  await shows("signal.aspect_ratio", undefined);
});

describe("the stream's codec", () => {
  it.each([
    [[0x04], "hda", "ALAC"],
    [[0x04], "SA30", "FLAC"],
    [[0x00], "hda", "MP3"],
    [[0x00], "ST60", undefined],
    [[0x0a], "hda", undefined],
    [[0x58], "hda", undefined],
    [[0x00, 0x41], "hda", undefined],
  ] as const)("%j in the family %s is %s", (data, family, codec) => {
    expect(decodeCodec(data, family)).toBe(codec);
  });

  it.each(["AVR30", "SA30"])("of an %s shows with its own title, among frames that come unasked", async (model) => {
    const { receiver, simulator, shows } = await connected({
      model,
      state: ON_NET,
      faults: { burstsNowPlaying: true },
    });
    await shows("playing.codec", "FLAC");
    const shown = new Set<string>();
    receiver.on("change", () => shown.add(`${receiver.value("playing.title")}: ${receiver.value("playing.codec")}`));
    for (let number = 0; number < 120; number++) {
      const codec = ["MP3", "WAV", "MQA"][number % 3];
      simulator.remote({ network: { title: `${codec} ${number}`, codec } });
      // Every other track is skipped while it is being read.
      await sleep(number % 2 ? 2000 : 8 * number);
    }
    await shows("playing.title", "MQA 119");
    expect([...shown].filter((text) => !/^(\w+) \d+: \1$/.test(text))).toEqual([]);
  });

  it("is unknown on a unit that does not tell it, whose title still shows", async () => {
    const { simulator, receiver, shows } = await connected({ state: ON_NET });
    simulator.onRequest(({ hex }) => Object.assign(simulator.faults, { busy: hex === "21 01 64 01 F5 0D" }));
    simulator.remote({ network: { title: "Next" } });
    await shows("playing.title", "Next");
    expect(receiver.value("playing.codec")).toBeUndefined();
  });
});

it.each(["main", "zone2"])(
  "Bluetooth in %s tells its title and its state, and no title once it is gone",
  async (zone) => {
    const { receiver, simulator, shows } = await connected({ state: { [zone]: { power: true, source: "BT" } } });
    await shows("playing.bluetooth_title", "Gymnopédie");
    for (const [status, state, title] of [
      [1, "Paused", "Song"],
      [5, "Playing", "Song"],
      [0, "Not connected", undefined],
    ] as const) {
      simulator.remote({ bluetooth: { status, title: "Song" } });
      await sleep(5500);
      expect(["state", "title"].map((field) => receiver.value(`playing.bluetooth_${field}`))).toEqual([state, title]);
    }
  },
);

it("Zone 2's stream has its title while the main zone plays the tuner", async () => {
  const { simulator, shows } = await connected({ state: { main: { source: "FM" }, zone2: { power: true } } });
  await shows("stream.title", "Clair de lune");
  simulator.remote({ network: { title: "Next" } });
  await sleep(16_000);
  await shows("stream.title", "Next");
});
