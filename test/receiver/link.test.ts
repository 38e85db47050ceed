import { expect, it, onTestFinished } from "vitest";
import { Command, read } from "../../src/protocol/commands.ts";
import { Link } from "../../src/receiver/link/link.ts";
import { DEFAULT_TIMING } from "../../src/receiver/link/timing.ts";
import { Backoff } from "../../src/support/backoff.ts";
import { QUICK_TIMING } from "../rig/quick.ts";
import { simulatorForTest } from "../rig/receiver.ts";

async function linkTo(options, linkOptions = {}) {
  const simulator = await simulatorForTest(options);
  const link = new Link(
    { transport: "tcp", hostname: simulator.host, port: simulator.tcpPort },
    { timing: QUICK_TIMING, ...linkOptions },
  );
  onTestFinished(() => link.close());
  return { simulator, link };
}

it("sends one frame at a time, with a user's command ahead of polling", async () => {
  const { simulator, link } = await linkTo({ latencyMs: 10 });
  await Promise.all([
    link.request(read("main", Command.power)),
    link.request(read("main", Command.mute)),
    link.request(read("main", Command.volume), { urgent: true }),
    link.request(read("main", Command.source), { urgent: true }),
  ]);
  expect(simulator.received.map(({ command }) => command)).toEqual([0x0d, 0x1d, 0x00, 0x0e]);
  expect(simulator.received.filter(({ overlapped }) => overlapped)).toEqual([]);
});

it("sends nothing outside the allow-list, whatever a caller passes", async () => {
  const { simulator, link } = await linkTo({});
  await expect(link.request({ zone: 1, command: 0x05, data: [0xaa, 0xaa] })).rejects.toThrow("allow-list");
  await link.request(read("main", Command.power));
  expect(simulator.received).toHaveLength(1);
});

it("refuses a request whose turn comes when the unit is known as another family, and goes on", async () => {
  let family = "hda";
  const { simulator, link } = await linkTo({}, { familyNow: () => family });
  const ofHdaOnly = link.request({ zone: 1, command: 0x0c, data: [0xf2] });
  const ofAll = link.request(read("main", Command.power));
  family = "450";
  await expect(ofHdaOnly).rejects.toThrow("allow-list");
  expect(await ofAll).toMatchObject({ command: Command.power });
  expect(simulator.received).toHaveLength(1);
});

it("does not take a late title for the artist", async () => {
  const network = { title: "Title", artist: "Artist" };
  const { simulator, link } = await linkTo({ state: { main: { source: "NET" }, network } });
  simulator.faults.lateNextReplyMs = 230;
  expect(await link.request(read("main", Command.nowPlaying, 0xf0), { brief: true })).toBeUndefined();
  const artist = await link.request(read("main", Command.nowPlaying, 0xf1));
  expect(Buffer.from(artist.data).toString()).toBe("Artist");
});

it("pauses ever longer between tries, but never for more than 10 s", () => {
  const backoff = new Backoff(DEFAULT_TIMING);
  expect(Array.from({ length: 7 }, () => backoff.next(0))).toEqual([500, 1000, 2000, 4000, 8000, 8000, 8000]);
  expect(backoff.next(100)).toBe(8000);
  expect(backoff.next(60_000)).toBe(0);
});
