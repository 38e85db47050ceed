import { EventEmitter } from "node:events";
import { Command, isRead, ONLY_READ, READ, type Reply, type Request, Status } from "../../protocol/commands.ts";
import type { Preset } from "../../protocol/signal.ts";
import { ZONE2_SETTINGS_LENGTH } from "../../protocol/zone2-settings.ts";
import type { Control, Setup, Value } from "../controls/control.ts";
import { controlsFor } from "../controls/table.ts";
import type { Timing } from "../link/timing.ts";
import type { Profile } from "./profile.ts";
import { Readiness } from "./readiness.ts";
import { State } from "./state.ts";

export type Changes = ReadonlyMap<string, Value | undefined>;

interface DeviceEvents {
  /** With the previous values of the controls that changed; empty when only the profile did. */
  change: [previous: Changes, pushed: boolean];
  /** The table was made anew, since the profile changed. */
  table: [];
}

/** All that is known of the physical receiver: its profile, the table of controls for it, and their values. */
export class Device extends EventEmitter<DeviceEvents> {
  readonly profile: Profile;
  readonly state = new State();
  readonly readiness: Readiness;
  /** The rows for its family, whether or not it answers them. */
  table: readonly Control[];

  readonly #options: Pick<Setup, "maxVolume" | "sources">;

  constructor(profile: Profile, options: Pick<Setup, "maxVolume" | "sources">, timing: Timing) {
    super();
    this.readiness = new Readiness(this.state, timing);
    this.profile = profile;
    this.#options = options;
    this.table = this.#makeTable();
  }

  /** Takes in a frame that reports on `query`. */
  hear(query: Request, reply: Reply, patienceMs: number, pushed: boolean): Changes {
    const news = this.profile.learn(query, reply);
    if (news) this.table = this.#makeTable();
    this.readiness.noteAnswer(query, reply.status === Status.busy);
    if (reply.status === Status.ok) this.state.record(query, reply.data);
    else this.state.recordFailure(query, reply.status === Status.busy ? patienceMs : 0);
    return this.#derive(news, pushed);
  }

  miss(query: Request, patienceMs: number): void {
    this.readiness.noteAnswer(query, true);
    this.state.recordFailure(query, patienceMs);
    this.#derive(false);
  }

  learnPresets(presets: Preset[]): void {
    if (!this.profile.learnPresets(presets)) return;
    this.table = this.#makeTable();
    this.#derive(true);
  }

  forgetValues(): void {
    this.state.clear();
    this.#derive(false);
  }

  /** For when the address leads to another receiver. */
  forgetAll(): void {
    this.profile.forget();
    this.table = this.#makeTable();
    this.state.clear();
    this.#derive(true);
  }

  #derive(news: boolean, pushed = false): Changes {
    const changes = this.state.derive(this.table);
    this.readiness.noteChanges(changes);
    if (news) this.emit("table");
    if (news || changes.size > 0) this.emit("change", changes, pushed);
    return changes;
  }

  #makeTable(): Control[] {
    const { family, identity, hasZone2Settings, presets, roomEqNames } = this.profile;
    return controlsFor({ ...this.#options, family, model: identity.model, hasZone2Settings, presets, roomEqNames });
  }
}

/**
 * The query that a frame reports on, or undefined when it proves nothing: the echo of a key, the refusal of a write,
 * the acknowledgement of a 0x2F write, a preset's name, or an answer that we cannot pair with its question.
 */
export function queryReportedOn(reply: Reply, request: Request | undefined): Request | undefined {
  const { zone, command, status, data } = reply;
  if (command === Command.zone2Settings && status === Status.ok && data.length < ZONE2_SETTINGS_LENGTH)
    return undefined;
  if (command === Command.presetDetails) return undefined;
  if (request && isRead(request)) return request;
  if (status !== Status.ok) return undefined;
  if (command === Command.key || command === Command.zone2Settings || ONLY_READ.includes(command)) return undefined;
  return { zone, command, data: command === Command.identity ? [] : [READ] };
}
