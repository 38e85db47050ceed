import { expect, it } from "vitest";
import { DEFAULT_TIMING } from "../../src/receiver/link/timing.ts";
import * as onSockets from "../rig/receiver.ts";
import { connected, waitFor } from "../rig/virtual.ts";

const QUIET = { pollIntervalMs: 0 };
const report = async (receiver) => JSON.parse(JSON.stringify(await receiver.diagnostics()));

it("puts each frame into words", async () => {
  const { receiver } = await connected({ receiver: QUIET });
  const { seq } = receiver.journal.frames().at(-1);
  await receiver.set("main.mute", true);
  await receiver.set("sound.bass", -2);
  await receiver.set("zone2.max_volume", 70);
  const block = (max) =>
    `Zone 2: off, Zone 2 volume: 30, Zone 2 source: NET, Zone 2 maximum volume: ${max}, Zone 2 fixed volume: off, Zone 2 switch-on volume: 50`;
  expect(
    receiver.journal
      .frames(seq)
      .map(({ hex, meaning }) => [hex, meaning])
      .slice(0, 8),
  ).toEqual([
    ["21 01 08 02 10 1A 0D", "Set Main zone mute: on"],
    ["21 01 08 00 02 10 1A 0D", "Echo of the key for Main zone mute: on"],
    ["21 01 0E 00 01 00 0D", "Main zone mute: on"],
    ["21 01 36 01 82 0D", "Set Bass: -2"],
    ["21 01 36 00 01 82 0D", "Bass: -2"],
    ["21 01 2F 01 F0 0D", "Zone 2 settings?"],
    ["21 01 2F 00 06 0B 00 1E 53 00 32 0D", block(83)],
    ["21 01 2F 06 0B 00 1E 46 00 32 0D", `Set ${block(70)}`],
  ]);
});

it("keeps the last 300 frames and no more", async () => {
  const { receiver, simulator } = await connected({ receiver: QUIET });
  const { seq } = receiver.journal.frames().at(-1);
  simulator.sendRaw(Buffer.from("21010D0001280D".repeat(400), "hex"));
  await waitFor(() => receiver.journal.frames().at(-1).seq === seq + 400);
  expect(receiver.journal.frames()).toHaveLength(300);
});

it("counts commands, failures, retries and reconnections, and notes which way of writing works", async () => {
  const { receiver, simulator } = await connected({ faults: { ignoreKeys: true }, state: { main: { power: false } } });
  await receiver.set("zone2.power", true);
  await expect(receiver.set("zone2.volume", 99)).rejects.toThrow();
  simulator.dropConnections();
  await waitFor(() => receiver.journal.counters.reconnections === 1);

  const { counters, observed } = await report(receiver);
  expect(counters).toEqual({ commands: 2, confirmed: 1, failures: 1, retries: 1, reconnections: 1 });
  expect(observed).toMatchObject({
    writes: { "zone2.power by ordinary: ignored": 1, "zone2.power by block: confirmed": 1 },
    zone2Settings: { lastWritten: "0B 01 1E 53 00 32", lastAcknowledgement: "00 0B 01 1E 53 00 32" },
    zone2SeenOnWithMainOff: true,
    ports: { websocket: { ended: { closed: 1 } } },
  });
});

it("tells which port answers what, whether it pushes, and whether the two volumes agree, without an address", async () => {
  const { receiver, simulator, shows } = await connected({
    faults: { websocketOnly2F: true },
    state: { zone2: { power: true } },
    // A push that meets a poll of the same value looks like the poll's answer, and proves nothing.
    receiver: QUIET,
  });
  simulator.remote({ main: { volume: 41 } });
  await shows("main.volume", 41);

  const found = await report(receiver);
  expect(found.link).toEqual({ transport: "tcp", pushes: true });
  expect(found.observed.ports.websocket.asked).toEqual({ "Zone 2 settings": 1, "Main zone power": 2 });
  expect(found.observed.ports.websocket.answered).toEqual({ "Zone 2 settings: ok": 1 });
  expect(found.observed.ports.tcp.unasked).toEqual({ "Main zone volume": 1 });
  expect(Object.keys(found.observed.volumesInBlockAndStatus)).toEqual(["30 and 30"]);
  expect(JSON.stringify(found)).not.toMatch(new RegExp(`127\\.0|:${simulator.tcpPort}\\b`));
});

it.each([false, true])(
  "asks for the firmware, two settings and a pong, and only reads, with noPong %s",
  async (noPong) => {
    const rawReplies = { 4: [0xf1, 1, 62], 41: [...Array(29).fill(0), 2], 46: [0, 0, 0, 0, 1] };
    const { receiver, simulator } = await onSockets.connected({
      faults: { noPong, rawReplies },
      receiver: { ...QUIET, timing: DEFAULT_TIMING },
    });
    expect((await report(receiver)).askedNow).toEqual({
      firmware: "1.62",
      menuOnScreen: "00",
      controlSetting: "IP",
      networkStandby: "on",
      answersWebSocketPing: !noPong,
    });
    expect(simulator.received.map(({ hex }) => hex)).toEqual([
      "21 01 04 01 F1 0D",
      "21 01 14 01 F0 0D",
      "21 01 29 01 F0 0D",
      "21 01 2E 01 F0 0D",
    ]);
  },
);
