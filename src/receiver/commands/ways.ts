import type { Request } from "../../protocol/commands.ts";
import { BLOCK } from "../../protocol/zone2-settings.ts";
import { type Control, isPower, powerKey, type Value } from "../controls/control.ts";
import type { Session } from "../session/session.ts";
import type { Job, Way } from "./job.ts";

/** The query that reports on a control now, in the ordinary way. */
export function ordinaryQuery(control: Control, { ordinary, unit }: Session): Request | undefined {
  return ordinary ? control.readings.find((reading) => reading.when(unit.state))?.query : undefined;
}

/** The ways in which this value can be written now. */
export function waysToWrite(control: Control, value: Value, session: Session): Way[] {
  const { state, profile } = session.unit;
  const ways: Way[] = [];
  if (ordinaryQuery(control, session) && control.write?.(value, state)) ways.push("ordinary");
  // The block might get round a volume that the owner has fixed.
  if (control.block === BLOCK.volume && state.value("zone2.fixed_volume") === true) return ways;
  if (profile.hasBlock && control.block?.codec.encode(value) !== undefined) ways.push("block");
  return ways;
}

export function canWrite({ control, target }: Job, session: Session): boolean {
  if (target !== undefined) return waysToWrite(control, target, session).length > 0;
  const inBlock = control.block !== undefined && session.unit.profile.hasBlock;
  return inBlock || ordinaryQuery(control, session) !== undefined;
}

/** Starts with the way that worked last, and changes over when a way does not work. */
export class WayChooser {
  /** The controls for which the ordinary way did not stick and the Zone 2 settings did. */
  readonly #needBlock = new Set<string>();

  choose(job: Job, ways: Way[]): Way {
    const { control, lastWay } = job;
    let wanted: Way = lastWay ?? (this.#needBlock.has(control.key) ? "block" : "ordinary");
    if (lastWay && this.#doubtsLastWay(job)) wanted = lastWay === "block" ? "ordinary" : "block";
    return ways.includes(wanted) ? wanted : (ways[0] ?? wanted);
  }

  /** Whether the next try will be made in another way than the last. */
  hasAnother(job: Job, session: Session): boolean {
    return job.target !== undefined && this.choose(job, waysToWrite(job.control, job.target, session)) !== job.lastWay;
  }

  worked({ control, setbacks }: Job, way: Way): void {
    if (setbacks > 0 && way === "block") this.#needBlock.add(control.key);
    else if (setbacks > 0) this.#needBlock.delete(control.key);
  }

  /** A no to a source or a volume is the receiver's own limit, which the Zone 2 settings must not get round. */
  #doubtsLastWay({ control, lastWay, lastOutcome }: Job): boolean {
    const isNo = lastOutcome === "busy" || lastOutcome === "declined" || lastOutcome === "answered";
    const keysDoNotWork = this.#needBlock.has(powerKey("zone2"));
    return !isNo || lastWay === "block" || isPower(control) || (keysDoNotWork && control.block === BLOCK.source);
  }
}
