import { EventEmitter } from "node:events";
import {
  type Bytes,
  Command,
  idOf,
  isRead,
  NowPlaying,
  ONLY_READ,
  READ,
  type Reply,
  type Request,
  Status,
  sameBytes,
} from "../../protocol/commands.ts";
import type { Preset } from "../../protocol/signal.ts";
import { decodeText } from "../../protocol/text.ts";
import type { Control, Setup, Value } from "../controls/control.ts";
import { controlsFor } from "../controls/table.ts";
import { READ_INPUT_NAME } from "../controls/zones.ts";
import type { Timing } from "../link/timing.ts";
import type { Profile } from "./profile.ts";
import { READ_SOURCE, Readiness } from "./readiness.ts";
import { State } from "./state.ts";
import { TrackDraft, trackQueries } from "./track.ts";

const LONGEST_INPUT_NAME = 10;

export type Changes = ReadonlyMap<string, Value | undefined>;

export const NO_CHANGES: Changes = new Map();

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
  readonly #staleMs: number;
  #draft: TrackDraft | undefined;
  #newName: { source: Bytes; input: string; name: string } | undefined;

  constructor(profile: Profile, options: Pick<Setup, "maxVolume" | "sources">, timing: Timing) {
    super();
    this.readiness = new Readiness(this.state, timing);
    this.profile = profile;
    this.#options = options;
    this.#staleMs = timing.staleMs;
    this.table = this.#makeTable();
  }

  /** What must be read next to complete a new track, if one is being read. */
  get nextTrackQuery(): Request | undefined {
    return this.#draft?.nextQuery;
  }

  /** Whether the main zone's source must be read again, to be sure which input a new name belongs to. */
  get hasNewInputName(): boolean {
    return this.#newName !== undefined;
  }

  /** Takes in a frame that reports on `query`. Without a reply, the query went unanswered. */
  hear(query: Request, reply: Reply | undefined, pushed = false): Changes {
    const news =
      reply !== undefined && [this.profile.learn(query, reply), this.#learnInputName(query, reply)].includes(true);
    if (news) this.table = this.#makeTable();
    const isNotNow = !reply || reply.status === Status.busy;
    const data = reply?.status === Status.ok ? reply.data : undefined;
    const keepMs = isNotNow ? this.#staleMs : 0;
    this.readiness.noteAnswer(query, isNotNow);
    if (query.command === Command.nowPlaying && this.state.isInUse(query)) this.#hearTrack(query, data, keepMs);
    else if (data) this.state.record(query, data);
    else this.state.doubt(query, keepMs);
    return this.#derive(news, pushed);
  }

  /** For answers that cannot be read again now. Each is forgotten once that has lasted for `staleMs`. */
  doubt(queries: readonly Request[]): void {
    for (const query of queries) {
      if (query.command === Command.nowPlaying) this.#doubtTrack(query.zone, this.#staleMs);
      else this.state.doubt(query, this.#staleMs);
    }
    this.#derive(false);
  }

  /** Starts to read this zone's track anew, and drops what has been read of it so far. */
  rereadTrack(zone: number): void {
    if (!trackQueries(zone).some((query) => this.state.isInUse(query))) return;
    this.#draft = new TrackDraft(zone);
    this.doubt(trackQueries(zone));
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

  /** The remote may have changed the input unannounced. So a name counts only between two words for the same input. */
  #learnInputName(query: Request, { status, data }: Reply): boolean {
    const newName = this.#newName;
    if (idOf(query) === idOf(READ_INPUT_NAME) && status === Status.ok) {
      const [source, input] = [this.state.data(READ_SOURCE.main), this.state.value("main.source")];
      const name = decodeText(data)?.slice(0, LONGEST_INPUT_NAME) ?? "";
      const isNew = source && typeof input === "string" && name !== (this.profile.inputNames[input] ?? "");
      this.#newName = isNew ? { source, input, name } : undefined;
    }
    if (!newName || idOf(query) !== idOf(READ_SOURCE.main)) return false;
    this.#newName = undefined;
    const isSure = status === Status.ok && sameBytes(data, newName.source);
    if (isSure) this.profile.learnInputName(newName.input, newName.name);
    return isSure;
  }

  #hearTrack(query: Request, data: Bytes | undefined, keepMs: number): void {
    const { state } = this;
    if (!data && query.data[0] === NowPlaying.title) {
      this.#draft = undefined;
      this.#doubtTrack(query.zone, keepMs);
    } else if (this.#draft || (data && !(state.isAnswering(query) && sameBytes(data, state.data(query))))) {
      this.#draft ??= new TrackDraft(query.zone);
      this.#draft.hear(query, data);
      if (this.#draft.isComplete) this.#showTrack(this.#draft);
      else this.#doubtTrack(query.zone, this.#staleMs);
    } else if (!data) state.doubt(query, keepMs);
  }

  #showTrack({ zone, answers }: TrackDraft): void {
    this.#draft = undefined;
    for (const [place, query] of trackQueries(zone).entries()) {
      const answer = answers[place];
      if (answer) this.state.record(query, answer);
      else this.state.doubt(query, 0);
    }
  }

  #doubtTrack(zone: number, keepMs: number): void {
    for (const query of trackQueries(zone)) this.state.doubt(query, keepMs);
  }

  #derive(news: boolean, pushed = false): Changes {
    if (!news && !this.state.mustDerive) return NO_CHANGES;
    const changes = this.state.derive(this.table);
    if (this.nextTrackQuery && !this.state.isInUse(this.nextTrackQuery)) this.#draft = undefined;
    this.readiness.noteChanges(changes);
    if (news) this.emit("table");
    if (news || changes.size > 0) this.emit("change", changes, pushed);
    return changes;
  }

  #makeTable(): Control[] {
    const { family, identity, hasZone2Settings, presets, roomEqNames, inputNames } = this.profile;
    return controlsFor({
      ...this.#options,
      family,
      model: identity.model,
      hasZone2Settings,
      presets,
      roomEqNames,
      inputNames,
    });
  }
}

/**
 * The query that a frame reports on, or undefined when it proves nothing: the echo of a key, the refusal of a write,
 * the acknowledgement of a 0x2F write, a preset's name, or an answer that we cannot pair with its question.
 */
export function queryReportedOn(reply: Reply, request: Request | undefined): Request | undefined {
  const { zone, command, status } = reply;
  if (command === Command.presetDetails) return undefined;
  if (request && isRead(request)) return request;
  if (status !== Status.ok) return undefined;
  if (command === Command.key || command === Command.zone2Settings || ONLY_READ.includes(command)) return undefined;
  return { zone, command, data: command === Command.identity ? [] : [READ] };
}
