// The things that happen in a household, one at a time. Most only act, and leave the judging to the referee.

import type { Dice } from "../../rig/dice.ts";
import { sleep } from "../../rig/wait.ts";
import type { Faults, ReceivedRequest } from "../../simulator/index.ts";
import { AUDIO_FORMATS, SAMPLE_RATES } from "./facts.ts";
import type { Household } from "./household.ts";
import { LATE_MS } from "./scene.ts";
import { MAX_VOLUME, type Value, type Zone } from "./units.ts";

type Episode = (home: Household, dice: Dice, zone: Zone) => Promise<unknown>;

const PASSING_FAULTS: Faults[] = [
  { ignoreNext: 1 },
  { ignoreNext: 3 },
  { loseNextReplies: 1 },
  { loseNextReplies: 2 },
  { lateNextReplyMs: 1300 },
  { lateNextReplyMs: LATE_MS },
  { splitReplies: true },
  { doubleReplies: true },
  { batchReplies: true },
  { strayBytes: true },
  { busy: true },
  { silent: true },
  { lyingAcks: true },
  { ignoreKeys: true },
];

const isWrite = ({ command, data }: ReceivedRequest) =>
  [0x08, 0x0d, 0x2f].includes(Number(command)) && (data[0] ?? 0) < 0xf0;

function anyChange(home: Household, dice: Dice, zone: Zone): [key: string, value: Value] {
  const [field, value] = dice.pick<[string, Value]>([
    ["power", !dice.oneIn(3)],
    ["volume", dice.between(10, 84)],
    ["volume", dice.between(20, 45)],
    ["mute", dice.oneIn(2)],
    ["source", dice.pick(home.sources)],
  ]);
  return [`${zone}.${field}`, value];
}

/** Sets the stage with the remote, and waits until the unit is awake and the engine has had time to see it. */
async function prepare(home: Household, zone: Zone, wanted: Record<string, Value>): Promise<void> {
  const changes = Object.entries({ power: true, ...wanted }).filter(
    ([field, value]) => home.actual(`${zone}.${field}`) !== value,
  );
  for (const [field, value] of changes) home.remote(`${zone}.${field}`, value);
  await sleep(Math.max(0, home.scene.calmAt - performance.now()) + (changes.length > 0 ? 12_000 : 0));
}

const passingFault: Episode = (home, dice) =>
  home.withFaults(dice.pick(PASSING_FAULTS), () => sleep(dice.pick([300, 2000, 6000, 15_000])));

const dropSockets: Episode = (home) =>
  home.inTrouble("the sockets drop", async () => home.scene.simulator.dropConnections());

/** Something that cuts in while commands are under way. */
async function interruption(home: Household, dice: Dice, zone: Zone, withinMs: number): Promise<unknown> {
  await sleep(dice.between(0, withinMs));
  const either = dice.pick(home.zones);
  return dice.pick<() => unknown>([
    () => {},
    () => home.set(`${either}.mute`, true),
    () => home.set(`${zone}.mute`, true),
    () => home.set(`${either}.power`, false),
    () => home.set(`${zone}.volume`, dice.between(15, 22)),
    () => home.remote(`${zone}.volume`, dice.between(11, 19)),
    () => home.remote(`${zone}.mute`, true),
    () => home.nextTrack(),
    () => passingFault(home, dice, zone),
    () => dropSockets(home, dice, zone),
  ])();
}

async function gesture(home: Household, dice: Dice, zone: Zone, what: string, command: (count: number) => unknown) {
  const [everyMs, forMs] = [dice.pick([30, 50, 100, 300]), dice.pick([1000, 2000, 3000, 10_000, 10_000, 60_000])];
  home.tell(`in ${zone}, ${what}, every ${everyMs} ms for ${forMs} ms`);
  const cutIn = interruption(home, dice, zone, Math.min(forMs, 3000));
  for (let count = 0; count < forMs / everyMs; count++) {
    command(count);
    await sleep(everyMs);
  }
  await cutIn;
}

const turnDial: Episode = (home, dice, zone) => {
  const lowest = dice.between(20, 40);
  return gesture(home, dice, zone, `a dial goes to and fro from ${lowest}`, (count) =>
    home.set(`${zone}.volume`, lowest + Math.abs(((count + 25) % 50) - 25), { inGesture: true }),
  );
};

const holdKey: Episode = (home, dice, zone) => {
  const steps = dice.pick([1, 1, -1]);
  return gesture(home, dice, zone, `the key for volume ${steps > 0 ? "up" : "down"} is held`, () =>
    home.step(`${zone}.volume`, steps, { inGesture: true }),
  );
};

export const EPISODES: Record<string, Episode> = {
  async "a dial"(home, dice, zone) {
    await prepare(home, zone, { mute: dice.oneIn(3) });
    await turnDial(home, dice, zone);
  },

  async "a held key"(home, dice, zone) {
    await prepare(home, zone, { mute: false, volume: dice.between(20, 40) });
    await holdKey(home, dice, zone);
  },

  async "impatience with a zone that wakes"(home, dice, zone) {
    await prepare(home, zone, { volume: 20, power: false });
    void home.set(`${zone}.power`, true);
    await sleep(dice.pick([0, 500, 4000]));
    await dice.pick([holdKey, holdKey, turnDial])(home, dice, zone);
  },

  async "steps for a busy unit"(home, dice, zone) {
    await prepare(home, zone, { volume: 20 });
    await home.withFaults({ busy: true }, async () => {
      await holdKey(home, dice, zone);
      if (dice.oneIn(2)) home.remote(`${zone}.volume`, 15);
      await sleep(dice.pick([0, 1000, 8000, 29_000]));
    });
    await home.step(`${zone}.volume`, 1);
  },

  async "a scene"(home, dice, zone) {
    if (dice.oneIn(2)) await prepare(home, zone, { volume: 70, power: dice.oneIn(2) });
    const parts = { source: dice.pick(home.sources), volume: dice.between(20, 60), mute: dice.oneIn(4) };
    const gapMs = dice.pick([0, 0, 20, 400]);
    for (const [field, value] of [["power", true] as const, ...dice.shuffled(Object.entries(parts))]) {
      void home.set(`${zone}.${field}`, value);
      if (gapMs > 0) await sleep(gapMs);
    }
    if (dice.oneIn(2)) await interruption(home, dice, zone, 1000);
  },

  async "an assistant"(home, dice, zone) {
    if (dice.oneIn(2))
      await prepare(home, zone, { volume: dice.pick([30, 70]), mute: dice.oneIn(2), power: !dice.oneIn(3) });
    const volume = dice.oneIn(4) ? { volume_step: dice.pick([-5, 5]) } : { volume: dice.pick([25, 45, 70]) };
    const parts = Object.entries({ source: dice.pick(home.sources), mute: dice.oneIn(3), ...volume });
    const chosen = parts.filter(([part]) => !dice.oneIn(4) && (part !== "mute" || home.scene.offers(`${zone}.mute`)));
    void home.setZone(zone, { power: true, ...Object.fromEntries(chosen) });
    await interruption(home, dice, zone, dice.pick([200, 600, 3000]));
  },

  async "turning down before an unmute"(home, dice, zone) {
    const { simulator } = home.scene;
    await prepare(home, zone, { volume: 70, mute: true });
    const ask = async () => {
      const asked = [home.set(`${zone}.volume`, 20), home.set(`${zone}.mute`, false)];
      await sleep(dice.pick([1, 40, 120]));
      await Promise.all([...asked, dice.oneIn(2) && home.set(`${zone}.volume`, 22)]);
    };
    if (dice.oneIn(2)) return ask();
    const stopLosing = simulator.onRequest((request) => {
      if (isWrite(request) && request.command !== 0x08) simulator.faults.ignoreNext = 1;
    });
    await home.inTrouble("every write of the volume is lost", ask);
    stopLosing();
  },

  async "an evening with the remote"(home, dice) {
    for (let count = dice.between(1, 6); count > 0; count--) {
      home.remote(...anyChange(home, dice, dice.pick(home.zones)));
      await sleep(dice.pick([200, 3000, 15_000]));
    }
  },

  async music(home, dice, zone) {
    await prepare(home, zone, {
      source: dice.pick(
        ["NET", "NET", "FM"].filter((name) => home.sources.includes(name)).concat(home.sources.slice(-1)),
      ),
    });
    for (let count = dice.between(2, 8); count > 0; count--) {
      if (dice.oneIn(5)) home.happen({ network: { playback: dice.pick([2, 3]) } });
      else home.nextTrack();
      await sleep(dice.between(100, dice.pick([2000, 30_000])));
    }
  },

  /** The zones share one tuner, so a preset for a zone that is off would retune the other. */
  async "a preset"(home, dice, zone) {
    const { simulator, story } = home.scene;
    const isOn = dice.oneIn(2);
    if (!home.sources.includes("FM")) return;
    for (const one of home.zones)
      await prepare(home, one, { source: dice.pick(["FM", "CD"]), power: one !== zone || isOn });
    const number = (simulator.state.tuner.preset % 5) + 1;
    const heard = () => JSON.stringify([simulator.state.tuner.preset, simulator.state.main, simulator.state.zone2]);
    const before = heard();
    const succeeded = await home.playPreset(zone, number);
    if (succeeded === undefined) return;
    if (!isOn && heard() !== before) story.broken("otherZone", `${before} became ${heard()}`);
    if (succeeded && (!isOn || simulator.state.tuner.preset !== number)) story.broken("success", `it is ${heard()}`);
    if (isOn && !succeeded) story.broken("obeys", "the preset failed");
  },

  async "a new signal, or a fault inside"(home, dice) {
    await prepare(home, "main", {});
    home.happen({
      signal: { audioFormat: dice.pick([...AUDIO_FORMATS.keys()]), sampleRate: dice.pick([...SAMPLE_RATES.keys()]) },
      sound: { balance: dice.between(-3, 3) },
      ...(home.scene.simulator.model.amplifier && {
        amplifier: { dcOffset: dice.oneIn(2), outputTemperatures: [dice.between(30, 70)] },
      }),
    });
    await sleep(20_000);
  },

  async "an outage"(home, dice, zone) {
    const ms = dice.pick([1000, 8000, 25_000, 90_000]);
    const outage = dice.pick([
      () => home.unplug(ms),
      () => home.withFaults({ silent: true }, () => sleep(ms)),
      () =>
        home.withFaults({ closesAfterFirstRequestMs: 400 }, async () => {
          home.scene.simulator.dropConnections();
          await sleep(ms);
        }),
    ])();
    await sleep(dice.between(0, 900));
    home.nextTrack();
    home.remote(...anyChange(home, dice, zone));
    await Promise.all([outage, dice.oneIn(2) && home.set(...anyChange(home, dice, zone))]);
  },

  async "everything at once"(home, dice) {
    const underWay = [];
    for (let count = dice.between(10, 30); count > 0; count--) {
      const zone = dice.pick(home.zones);
      const kind = dice.between(1, 20);
      if (kind <= 12) void home.set(...anyChange(home, dice, zone));
      else if (kind <= 14) void home.step(`${zone}.volume`, dice.pick([-2, -1, 1, 2]));
      else if (kind <= 17) home.remote(...anyChange(home, dice, zone));
      else underWay.push((kind === 20 ? dropSockets : passingFault)(home, dice, zone));
      await sleep(dice.pick([1, 20, 100, 400, 2000]));
    }
    await Promise.all(underWay);
  },

  /** A lost reply is when a step is most likely to be repeated. */
  async "a few presses, and a lost reply"(home, dice, zone) {
    const [key, count] = [`${zone}.volume`, dice.between(1, 5)];
    await prepare(home, zone, { volume: 40 });
    const presses = () => Promise.all(Array.from({ length: count }, () => home.step(key, -1)));
    const results = await atFirstWrite(home, { loseNextReplies: 1 }, () => {}, presses);
    const [moved, confirmed] = [40 - Number(home.actual(key)), results.filter(Boolean).length];
    if (moved > count || moved < confirmed) {
      home.scene.story.broken("steps", `${count} presses, of which ${confirmed} succeeded, moved ${key} by ${moved}`);
    }
  },

  /** A lost write or reply is when the engine is most likely to write again. */
  async "the knob against a command"(home, dice, zone) {
    const key = `${zone}.volume`;
    await prepare(home, zone, {});
    // A zone that takes a write is past its switch-on volume.
    if (!(await home.set(key, 27)) || !(await home.set(key, 28))) return;
    let turned: Promise<void> | undefined;
    const turn = () => {
      turned = sleep(150).then(() => home.remote(key, 21));
    };
    const loss = dice.pick([{ loseNextReplies: 1 }, { ignoreNext: 1 }]);
    await atFirstWrite(home, loss, turn, () => home.set(key, dice.between(35, MAX_VOLUME.zone2)));
    await turned;
    if (turned && home.actual(key) !== 21) home.scene.story.broken("lastWord", `${key} is ${home.actual(key)}, not 21`);
  },

  /** The open menu makes the engine wait for the source for as long as it ever waits. A mute has no excuse in that. */
  async "a mute while the source is refused"(home, dice, zone) {
    const { simulator } = home.scene;
    if (simulator.model.amplifier || !home.zones.includes("main")) return;
    await prepare(home, zone, { mute: false });
    await prepare(home, "main", { source: "CD" });
    home.tell("the setup menu is open, and DAB is refused");
    Object.assign(simulator.faults, { keysNotTaken: ["10 48"], setupMenuOpen: true });
    const source = home.set("main.source", "DAB");
    await sleep(dice.between(0, 8000));
    await home.set(`${zone}.mute`, true);
    await home.inTrouble("the menu closes", async () => {
      Object.assign(simulator.faults, { keysNotTaken: undefined, setupMenuOpen: false });
      await source;
    });
  },
};

function atFirstWrite<Result>(home: Household, faults: Faults, then: () => void, commands: () => Promise<Result>) {
  const { simulator } = home.scene;
  const stopListening = simulator.onRequest((request) => {
    if (!isWrite(request)) return;
    Object.assign(simulator.faults, faults);
    stopListening();
    then();
  });
  return home.inTrouble(`${JSON.stringify(faults)} at the first write`, commands).finally(stopListening);
}
