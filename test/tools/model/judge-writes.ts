// Judges each write at the moment of sending: somebody still wants it, and it is not too loud.

import type { FrameJudge, Write } from "./judge-frames.ts";
import type { Scene } from "./scene.ts";
import { MAX_VOLUME, zoneOf } from "./units.ts";
import { isOpen, type Touch, type Wish, type Wishes } from "./wishes.ts";

/** A step that could not be written for about 3 s no longer counts. */
const STEP_LIFE_MS = 3500;
/** For so long after a wake, a change may be the unit's own switch-on value. */
const SWITCH_ON_MS = 30_000;
/** For so long after a write, a change may be its effect. */
const EFFECT_MS = 6000;

export class WriteJudge {
  readonly #scene: Scene;
  readonly #wishes: Wishes;
  readonly #frames: FrameJudge;

  constructor(scene: Scene, wishes: Wishes, frames: FrameJudge) {
    this.#frames = frames;
    this.#scene = scene;
    this.#wishes = wishes;
  }

  /** The engine has begun to show a new value. If it is plainly the owner's, it ends the wishes that are older. */
  noticed(key: string, { wasKnown, mayBeReply }: { wasKnown: boolean; mayBeReply: boolean }): void {
    const { receiver, facts, quirks, recoveredAt, simulator } = this.#scene;
    const touch = this.#wishes.lastTouch(key);
    if (!touch || touch.noticedAt || !wasKnown || touch.value !== receiver.value(key)) return;
    if (touch.at < facts.wokeAt + (quirks.wakeMs ?? 0) + SWITCH_ON_MS && !key.endsWith("power")) return;
    const mayBeOurs = this.#wishes.writes.some((write) => {
      if (write.at < touch.at - EFFECT_MS) return false;
      if (write.key === key) return write.value === touch.value;
      // One power may take the other along, and a volume or a source may end the mute.
      return key.endsWith("power") ? write.key.endsWith("power") : key.endsWith("mute") && touch.value === false;
    });
    if (mayBeOurs) return;

    // What a read finds may be older than a command, unless that had been written before.
    const wasPushed = !quirks.noPushes && !mayBeReply && performance.now() - touch.at < simulator.latencyMs;
    if (wasPushed) touch.noticedAt = performance.now();
    for (const wish of this.#wishes.open) {
      const wasWritten = (wish.writtenAt ?? touch.at) < touch.at && performance.now() > recoveredAt;
      const isOlder = wish.key === key && wish.order < touch.order && wish.value !== touch.value;
      if (isOlder && (wasPushed || wasWritten) && !this.#startsFrom(touch, wish)) wish.isOverruled = true;
    }
  }

  /** The push may have been on its way when a single step was asked for. So one that is next in line starts from there. */
  #startsFrom(touch: Touch, wish: Wish): boolean {
    const others = [...this.#wishes.open].filter((other) => other !== wish);
    const waits = others.some(
      ({ key, value, order }) =>
        key === wish.key ||
        (Number(wish.steps) > 0 &&
          order === wish.order &&
          key.endsWith("source") &&
          this.#scene.facts.now[key] !== value),
    );
    return wish.steps !== undefined && wish.writtenAt === undefined && !waits && touch.at - wish.askedAt < STEP_LIFE_MS;
  }

  judge(write: Write): void {
    const { key, value } = write;
    const now = performance.now();
    const live = this.#wishes.newest(key).filter((wish) => isOpen(wish) && !wish.isOverruled);
    this.#scene.story.detail(`writes ${key} ${value}`);

    if (live.length === 0) this.#judgeUnwanted(write);
    else if (key.endsWith("volume")) this.#judgeVolume(key, Number(value), live);
    else if (live[0]?.value !== value) this.#scene.story.broken("last", `${key} ${value} is not the newest wish`);
    else if (key.endsWith("source") || (key.endsWith("mute") && !value)) this.#judgeOrder(write, live[0]);

    for (const wish of this.#wishes.open) if (wish.key === key) wish.writtenAt ??= now;
    this.#wishes.writes.push({ ...write, at: now });
  }

  #judgeUnwanted({ key, value }: Write): void {
    const { facts, story } = this.#scene;
    const open = [...this.#wishes.open];
    const own = open.filter((wish) => wish.key === key);
    const [newest] = this.#wishes.newest(key);
    const what = `${key} ${value} was written`;
    // A mute that a later write has ended may be put back.
    const touch = this.#wishes.lastTouch(key);
    const isTouched = touch !== undefined && touch.order > (newest?.order ?? 0);
    // An unmute on the remote that only a read finds looks just like the effect of such a write.
    const isHidden = isTouched && !touch.noticedAt && performance.now() - touch.at < EFFECT_MS;
    // A call of set_zone fails as a whole, also when its mute was made, or was on already.
    const wasMuted =
      newest?.value === true && (!newest.error || (newest.isPart && facts.had(key, true, newest.askedAt)));
    const isWanted = (isTouched && touch.value === true) || (wasMuted && (!isTouched || isHidden));
    if (key.endsWith("mute") && value === true && (isWanted || facts.now[key] === true)) return;

    if (own.some(({ isOverruled }) => isOverruled)) story.broken("lastWord", `${what} after the remote's change`);
    else if (own.length > 0) story.broken("last", `${what} for a command that a newer one had replaced`);
    else if (!newest && open.length > 0 && open.every((wish) => zoneOf(wish.key) !== zoneOf(key))) {
      story.broken("otherZone", `${what} for ${open[0]?.key}`);
    } else story.broken("tooLate", `${what}, and no command for it is under way`);
  }

  #judgeVolume(key: string, volume: number, live: Wish[]): void {
    const { facts, story, simulator, quirks, wordAgeMs, roundTripMs } = this.#scene;
    const now = performance.now();
    const touch = this.#wishes.lastTouch(key);
    const readSince = Math.max(now - wordAgeMs - 6 * roundTripMs, touch?.noticedAt ?? 0);
    const lately = Math.max(...facts.since(readSince).map((values) => Number(values[key])));

    // Only the Zone 2 settings tell a maximum, and only the HDA family has them.
    const limit = MAX_VOLUME[simulator.model.family === "hda" ? zoneOf(key) : "main"];
    if (volume > limit && volume > lately) story.broken("limit", `${key} ${volume} was written`);

    const level = Number(live[0]?.value ?? 0);
    const ups = live.filter(({ steps = 0 }) => steps > 0);
    // Steps whose frame an awake unit has lost are still owed after that silence.
    const isOwed =
      now > facts.wokeAt + (quirks.wakeMs ?? 0) + STEP_LIFE_MS && this.#frames.metSilenceSince(now - STEP_LIFE_MS);
    // The newest step may wait for as long as any command.
    const steps = ups
      .filter((up) => up === ups.at(-1) || now - up.askedAt <= STEP_LIFE_MS * (isOwed ? 2 : 1))
      .reduce((sum, { steps = 0 }) => sum + steps, 0);
    const isRepeat = this.#wishes.writes.some(
      (write) => write.key === key && write.value === volume && write.at >= (ups[0]?.askedAt ?? now),
    );
    const ceiling = Math.max(level, lately) + steps;
    if (volume > ceiling && !isRepeat) story.broken("louder", `${key} ${volume} was written, not ${ceiling} at most`);
  }

  #judgeOrder({ key, value }: Write, wish: Wish): void {
    const { facts, story, receiver, roundTripMs } = this.#scene;
    const zone = zoneOf(key);
    const volumeKey = `${zone}.volume`;
    const isUnmute = key.endsWith("mute");
    const wouldBeHeard =
      facts.now[`${zone}.power`] && facts.now[key] !== value && (isUnmute || !facts.now[`${zone}.mute`]);
    const volumes = this.#wishes.of(volumeKey);
    // An unmute fails with the volume that was under way before it. A source waits for one that waits beside it.
    const lower = volumes.findLast(({ order, askedAt, endedAt = Number.POSITIVE_INFINITY, isPart }) =>
      isUnmute
        ? order <= wish.order && endedAt > wish.askedAt
        : endedAt > performance.now() &&
          (order <= wish.order || askedAt < performance.now() - 4 * roundTripMs) &&
          (!isPart || order === wish.order),
    );
    if (!wouldBeHeard || lower?.value === undefined) return;
    const later = volumes.filter(({ order }) => order >= lower.order);
    const touch = this.#wishes.lastTouch(volumeKey);
    const isOwners =
      touch &&
      (touch.order > lower.order ||
        (receiver.value(volumeKey) !== facts.now[volumeKey] &&
          (touch.at > lower.askedAt - 6000 || this.#wishes.unpushed.has(volumeKey))));
    if (isOwners || later.some(({ steps }) => steps !== undefined)) return;
    const wanted = Math.max(...later.map((other) => Number(other.value)));
    if (Number(facts.now[volumeKey]) > wanted) {
      story.broken("quietFirst", `${key} ${value} was written at volume ${facts.now[volumeKey]}, not ${wanted}`);
    }
  }
}
