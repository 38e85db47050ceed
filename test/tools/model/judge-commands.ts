// Judges how each command ends, and how soon.

import type { FrameJudge } from "./judge-frames.ts";
import type { Scene } from "./scene.ts";
import { MAX_VOLUME, zoneOf } from "./units.ts";
import { isOpen, type Wish, type Wishes } from "./wishes.ts";

/** The maker's 3 s for a frame in flight that is never answered. */
const SILENCE_MS = 3000;
/** The patience for a busy unit, and a last try. */
const LONGEST_COMMAND_MS = 35_000;
/** A change on the remote may take this long to be found. */
const UNSEEN_MS = 7000;

export class CommandJudge {
  readonly #scene: Scene;
  readonly #wishes: Wishes;
  readonly #frames: FrameJudge;

  constructor(scene: Scene, wishes: Wishes, frames: FrameJudge) {
    this.#scene = scene;
    this.#wishes = wishes;
    this.#frames = frames;
  }

  asked(wish: Wish): void {
    const isSilencing = wish.key.endsWith("mute") ? wish.value === true : wish.key.endsWith("power") && !wish.value;
    // A call of set_zone switches off last.
    if (isSilencing && !(wish.isPart && wish.key.endsWith("power"))) this.#watchSilencing(wish);
  }

  /** `together` are the wishes of one command. */
  ended(together: Wish[]): void {
    const { facts, story, wordAgeMs } = this.#scene;
    for (const wish of together) {
      const { key, value, askedAt, error } = wish;
      // A value that was replaced ends as its successor does.
      if (error || value === undefined || this.#wishes.of(key).at(-1) !== wish) continue;
      if (!facts.had(key, value, askedAt - wordAgeMs)) story.broken("success", `${key} was never ${value}`);
    }
    const error = together[0]?.error;
    if (error && together.every((wish) => this.#hadFreeWay(wish, together))) story.broken("obeys", error);
  }

  /** To be called every second. */
  look(): void {
    const [oldest] = this.#wishes.open;
    if (
      oldest &&
      performance.now() - oldest.askedAt > LONGEST_COMMAND_MS &&
      oldest.steps === undefined &&
      this.#wishes.of(oldest.key).at(-1) === oldest
    ) {
      this.#scene.story.broken("settles", `${oldest.key} is still under way after ${LONGEST_COMMAND_MS} ms`);
    }
  }

  /** To be called once all commands have ended, and whatever was late has landed. */
  judgeOutcome(): void {
    const { facts, story, quirks } = this.#scene;
    for (const key of new Set(this.#wishes.all.map((wish) => wish.key))) {
      const last = this.#wishes.of(key).at(-1);
      if (!last || last.error || last.value === undefined || facts.now[key] === last.value) continue;
      const zone = zoneOf(key);
      // A 0x2F write that is on its way restates all of Zone 2, and nothing can stop that.
      const isTouched = this.#wishes.touches.some(
        (touch) => zoneOf(touch.key) === zone && touch.at > last.askedAt - UNSEEN_MS,
      );
      const isEnded =
        quirks.volumeClearsMute &&
        key.endsWith("mute") &&
        this.#wishes.of(`${zone}.volume`).some(({ order }) => order > last.order);
      if (!isTouched && !isEnded) story.broken("last", `${key} is ${facts.now[key]}, not ${last.value}`);
    }
  }

  /** The frame in flight and two more may go first. The fourth round trip is the write's own. */
  #watchSilencing(wish: Wish): void {
    const scene = this.#scene;
    const { key, value, askedAt } = wish;
    const power = `${zoneOf(key)}.power`;
    const isToDo = () => scene.facts.now[key] !== value && scene.facts.now[power] === true;
    const isAlone = () =>
      this.#wishes.all.every(
        (other) => other === wish || ![key, power].includes(other.key) || (other.endedAt ?? askedAt) < askedAt,
      );
    const isKnown = scene.receiver.value(key) === !value && scene.receiver.value(power) === true;
    const isReady = () => askedAt > (key === power ? scene.recoveredAt : scene.calmAt);
    const mayBeLanding = this.#wishes.writes.some((write) => write.key === key && write.at > askedAt - SILENCE_MS);
    if (!isKnown || !isToDo() || mayBeLanding) return;

    const judge = (allowedMs: number) => {
      if (wish.writtenAt !== undefined || !isOpen(wish) || !isToDo() || !isAlone() || !isReady()) return;
      if (allowedMs < SILENCE_MS && this.#frames.metSilenceSince(askedAt)) {
        setTimeout(() => judge(allowedMs + SILENCE_MS), SILENCE_MS);
      } else scene.story.broken("muteWait", `${key} ${value} has not been written after ${Math.round(allowedMs)} ms`);
    };
    setTimeout(() => judge(3 * scene.roundTripMs), 3 * scene.roundTripMs);
  }

  #hadFreeWay(wish: Wish, together: Wish[]): boolean {
    const { facts, quirks, recoveredAt, calmAt } = this.#scene;
    const { key, value, steps, askedAt } = wish;
    const zone = zoneOf(key);
    const power = `${zone}.power`;
    const others = this.#wishes.all.filter(
      (other) => !together.includes(other) && (other.endedAt ?? askedAt) >= askedAt,
    );
    const isContested = others.some(
      (other) =>
        (other.key === key && other.order > wish.order && (steps === undefined || other.steps === undefined)) ||
        (other.key === key && wish.isPart) ||
        // Steps that count from a level fail with it.
        (other.key === key && steps !== undefined && other.steps === undefined && Number(other.value) < 20) ||
        (other.key === power && key !== power && other.value === false) ||
        // An unmute or a source may fail with a volume.
        (other.key === `${zone}.volume` && key !== other.key && key !== power && (other.error || isOpen(other))),
    );
    const isTouched =
      this.#wishes.touches.some(({ at }) => at > askedAt - UNSEEN_MS) ||
      // A change whose push was lost is first seen when the command reads back, and passes for a newer one.
      (this.#wishes.unpushed.has(key) && Boolean(wish.error?.includes("on the receiver meanwhile")));
    const isOn =
      key === power ||
      facts.since(askedAt).every((values) => values[power]) ||
      together.some((part) => part.key === power && part.value === true);
    const volumes = facts.since(askedAt - 1000).map((values) => Number(values[key]));
    const loudest = steps === undefined ? Number(value) : Math.max(...volumes) + others.length + Math.abs(steps);
    const isInRange =
      !key.endsWith("volume") ||
      (loudest <= MAX_VOLUME[zone] &&
        (!quirks.only2F || (steps === undefined ? loudest : Math.min(...volumes) - others.length + steps) >= 20));
    // A step does not wait for a wake, and the time of a set_zone ends before the longest wake and its reads do.
    const hasTime =
      askedAt >
      (steps !== undefined || (wish.isPart && (quirks.wakeMs ?? 0) >= 20_000) ? calmAt + SILENCE_MS : recoveredAt);
    const isUnheard = steps !== undefined && others.length > 0 && this.#frames.metSilenceSince(askedAt);
    // The simulator holds up the main zone while Zone 2 wakes. No real unit is known to, so the engine need not expect it.
    const isHeld = zone === "main" && askedAt < facts.changeOf("zone2.power") + (quirks.wakeMs ?? 0);
    return (
      this.#scene.offers(key) && !isUnheard && !isHeld && hasTime && isOn && isInRange && !isContested && !isTouched
    );
  }
}
