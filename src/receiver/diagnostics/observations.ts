import { Command, hex, isRead, type Reply, type Request, Status } from "../../protocol/commands.ts";
import { statusWords, subjectOf } from "../../protocol/describe.ts";
import { ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import type { Outcome, Way } from "../commands/job.ts";
import type { Known } from "../controls/control.ts";
import type { LinkEnd, Traffic } from "../link/traffic.ts";
import type { TransportKind } from "../link/transport.ts";

type Tally = Record<string, number>;

const MOST_TALLY_KEYS = 100;
/** The words that released reports use. */
const WAYS = { command: "ordinary", zone2Settings: "block" };

function newPort() {
  return {
    /** By subject, such as "Zone 2 volume". */
    asked: {} as Tally,
    /** By subject and status. */
    answered: {} as Tally,
    /** Frames that answered no request of ours, by subject: pushes, and the statuses that follow a key. */
    unasked: {} as Tally,
    answersWhileAllOff: 0,
    /** Connections by how they ended. */
    ended: {} as Tally,
    /** For a socket that the receiver closed: how long it had been idle. */
    lastIdleBeforeCloseS: undefined as number | undefined,
  };
}

/** Counts how this unit behaves where the maker's documents are silent. It goes into the diagnostics file. */
export class Observations {
  readonly ports: Record<TransportKind, ReturnType<typeof newPort>> = { websocket: newPort(), tcp: newPort() };
  /** By control, way and outcome, such as "zone2.power by block: confirmed". */
  readonly writes: Tally = {};
  readonly zone2Settings: { lastRead?: string; lastWritten?: string; lastAcknowledgement?: string } = {};
  /** Pairs of the volume in the Zone 2 settings and the one in the status that came next. */
  readonly volumesInBlockAndStatus: Tally = {};
  zone2SeenOnWithMainOff = false;

  readonly #known: Known;
  #lastRequest: Request | undefined;
  #volumeInSettings: number | undefined;

  constructor(known: Known) {
    this.#known = known;
  }

  note({ transport, frame, unasked }: Traffic): void {
    const port = this.ports[transport];
    if (!("status" in frame)) {
      this.#lastRequest = frame;
      count(port.asked, subjectOf(frame));
      if (frame.command === Command.zone2Settings && !isRead(frame)) this.zone2Settings.lastWritten = hex(frame.data);
      return;
    }
    count(
      unasked ? port.unasked : port.answered,
      unasked ? subjectOf(frame) : `${subjectOf(frame)}: ${statusWords(frame)}`,
    );
    const [main, zone2] = [this.#known.value("main.power"), this.#known.value("zone2.power")];
    if (main === false && zone2 !== true && frame.status === Status.ok) port.answersWhileAllOff++;
    this.zone2SeenOnWithMainOff ||= main === false && zone2 === true;
    if (!unasked && this.#lastRequest) this.#noteZone2(frame, isRead(this.#lastRequest));
  }

  noteEnd({ transport, problem, idleMs }: LinkEnd): void {
    count(this.ports[transport].ended, problem?.kind ?? "closed by AVR Bridge");
    if (problem?.kind === "closed" && idleMs !== undefined)
      this.ports[transport].lastIdleBeforeCloseS = Math.round(idleMs / 1000);
  }

  noteWrite(key: string, way: Way, outcome: Outcome): void {
    count(this.writes, `${key} by ${WAYS[way]}: ${outcome}`);
  }

  #noteZone2({ zone, command, status, data }: Reply, wasRead: boolean): void {
    if (command === Command.zone2Settings && !wasRead) this.zone2Settings.lastAcknowledgement = hex([status, ...data]);
    if (!wasRead) this.#volumeInSettings = undefined;
    if (!wasRead || status !== Status.ok) return;
    if (command === Command.zone2Settings) {
      this.zone2Settings.lastRead = hex(data);
      this.#volumeInSettings = data[ZONE2_SETTINGS.volume.index];
    } else if (command === Command.volume && zone === 2 && this.#volumeInSettings !== undefined) {
      count(this.volumesInBlockAndStatus, `${this.#volumeInSettings} and ${data[0]}`);
    }
  }
}

function count(tally: Tally, key: string): void {
  if (key in tally || Object.keys(tally).length < MOST_TALLY_KEYS) tally[key] = (tally[key] ?? 0) + 1;
}
