// Judges what the engine shows: it is true, fresh, and of one track.

import type { Values } from "./facts.ts";
import type { Scene } from "./scene.ts";
import { POLL_INTERVAL_MS, zoneOf } from "./units.ts";

const SLOWEST_MS = 300_000;

/** The longest time between two reads of each value: where changes are pushed, and where they are not. */
const READ_EVERY_MS: Record<string, [withPushes: number, without: number]> = {
  "main.power": [SLOWEST_MS, 5000],
  "zone2.power": [8000, POLL_INTERVAL_MS],
  "main.volume": [SLOWEST_MS, 5000],
  "main.mute": [SLOWEST_MS, 5000],
  "main.source": [SLOWEST_MS, 5000],
  "zone2.volume": [SLOWEST_MS, 5000],
  "zone2.mute": [SLOWEST_MS, 5000],
  "zone2.source": [SLOWEST_MS, 5000],
  "playing.title": [5000, 5000],
  "playing.artist": [5000, 5000],
  "playing.album": [5000, 5000],
  "playing.codec": [5000, 5000],
  "playing.bluetooth_title": [60_000, 30_000],
  "playing.bluetooth_state": [60_000, 30_000],
  "playing.station": [5000, 5000],
  "playing.state": [5000, 5000],
  "signal.audio_format": [5000, 5000],
  "signal.sample_rate": [15_000, 15_000],
  "device.dc_offset": [10_000, 10_000],
  "device.output_temperature": [60_000, 60_000],
  "sound.balance": [SLOWEST_MS, SLOWEST_MS],
};
const KEYS = Object.keys(READ_EVERY_MS);
const TRACK = ["playing.title", "playing.artist", "playing.album"];

/** How long a value may be unknown on a receiver that would tell it. */
const UNKNOWN_MS = 20_000;
/** However bad things are, a value that is overdue by this much is no longer shown. A busy unit is given 30 s. */
const OVERDUE_MS = 45_000;

export class ValueJudge {
  readonly shown: Values = {};

  readonly #scene: Scene;
  /** For each value, the last time that nothing better could be expected of it. */
  readonly #excusedAt: Record<string, number> = {};
  #mixedSince: number | undefined;

  constructor(scene: Scene, onNews: (key: string, wasKnown: boolean) => void) {
    this.#scene = scene;
    scene.receiver.on("change", () => {
      for (const key of KEYS) {
        const [before, value] = [this.shown[key], scene.receiver.value(key)];
        if (value === before) continue;
        this.shown[key] = value;
        this.#excusedAt[key] = performance.now();
        scene.story.detail(`shows ${key} ${value ?? "unknown"}`);
        if (value !== undefined) onNews(key, before !== undefined);
        this.#judgeNews(key);
      }
      this.#judgeTrack();
    });
  }

  /** To be called every second. Commands go ahead of reads, so all but the power may wait until `commandsEndedAt`. */
  look(commandsEndedAt: number): void {
    const { facts, story, quirks, calmAt, roundTripMs } = this.#scene;
    const now = performance.now();
    // A read may have to wait for others, and a new title for its artist and album.
    const slackMs = 8 * roundTripMs + (quirks.standby === "silent" ? 3000 : 500);
    for (const key of KEYS) {
      const [shown, actual] = [this.shown[key], facts.now[key]];
      if (shown === actual || !this.#canBeRead(key)) {
        this.#excusedAt[key] = now;
        continue;
      }
      const everyMs = READ_EVERY_MS[key]?.[quirks.noPushes ? 1 : 0] ?? 0;
      const wrongAt = Math.max(this.#excusedAt[key] ?? 0, shown === undefined ? 0 : facts.lastHad(key, shown));
      // A track that is skipped before it could be read makes the reading start again.
      const trackAt = [...TRACK, "playing.codec"].includes(key) ? facts.changeOf(key) : 0;
      const freeAt = Math.max(
        trackAt,
        wrongAt,
        calmAt,
        Math.min(commandsEndedAt, key.endsWith("power") ? wrongAt + 5000 : now),
      );
      // An unknown value is timed from a look, which may have come up to a second early.
      const isLate = now - freeAt > (shown === undefined ? UNKNOWN_MS + 1000 : everyMs + slackMs);
      if (isLate || (shown !== undefined && now - wrongAt > everyMs + OVERDUE_MS)) {
        story.broken("fresh", `${key} has been ${shown ?? "unknown"} for ${now - wrongAt} ms, and is ${actual}`);
      }
    }
    this.#judgeTrack();
  }

  /** A value is not blamed for the power or the source on which it depends. Those are judged by themselves. */
  #canBeRead(key: string): boolean {
    const { facts, quirks } = this.#scene;
    const isRight = (other: string) => this.shown[other] === facts.now[other];
    if (key.startsWith("playing") && !quirks.only2F) {
      return (
        facts.zones.every(
          (zone) => isRight(`${zone}.power`) && (!facts.now[`${zone}.power`] || isRight(`${zone}.source`)),
        ) &&
        (key !== "playing.station" || key in facts.now)
      );
    }
    const power = `${zoneOf(key)}.power`;
    return this.#scene.offers(key) && (key === power || (facts.now[power] === true && isRight(power)));
  }

  #judgeNews(key: string): void {
    const { facts, story, wordAgeMs, roundTripMs } = this.#scene;
    const value = this.shown[key];
    if (value === undefined) return;
    // What is playing is read from one zone while the other may have taken over, and a title waits for its album.
    const isTrue = key.startsWith("playing")
      ? this.#wasPlayed(key, String(value))
      : facts.had(key, value, performance.now() - wordAgeMs - roundTripMs);
    if (!isTrue) story.broken("truth", `${key} is shown as ${value}, and is ${facts.now[key]}`);
  }

  /** The household names each text for its field, so one in the wrong place shows. */
  #wasPlayed(key: string, value: string): boolean {
    if (key === "playing.codec") return value === "MP3" || value === "FLAC";
    const shapes: Values = { title: "Title|Radio text", artist: "Artist", album: "Album", bluetooth_title: "Song" };
    const shape = shapes[key.slice("playing.".length)];
    return shape === undefined || new RegExp(`^(${shape}) \\d+$`).test(value);
  }

  /** A track may change between two reads. Nothing can prevent that mix, but the next read of the title ends it. */
  #judgeTrack(): void {
    const { facts, story, calmAt, roundTripMs } = this.#scene;
    const now = performance.now();
    const tracks = TRACK.flatMap((key) => String(this.shown[key]).match(/^(?:Title|Artist|Album) (\d+)/)?.[1] ?? []);
    if (tracks.every((track) => track === tracks[0])) {
      this.#mixedSince = undefined;
      return;
    }
    const justChanged = facts.since(now - 8 * roundTripMs)[0]?.["playing.title"] !== facts.now["playing.title"];
    const isExcused = this.#mixedSince === undefined ? justChanged : now - this.#mixedSince < 5000 + 10 * roundTripMs;
    this.#mixedSince ??= now;
    if (!isExcused && now > calmAt) story.broken("together", TRACK.map((key) => this.shown[key]).join(", "));
  }
}
