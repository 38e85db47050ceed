import type { Request } from "../../protocol/commands.ts";
import { type Control, isPower, isSource, type Known, powerKey } from "../controls/control.ts";
import type { Device } from "../model/device.ts";
import type { Session } from "../session/session.ts";
import type { Job, Retrying, Way } from "./job.ts";
import { isFixedVolume } from "./validate.ts";

/** The query that reports on a control now, other than the Zone 2 settings. There is none while its zone is off. */
export function ownQueryOf({ readings }: Control, { answersCommands }: Session, known: Known): Request | undefined {
  return answersCommands ? readings.find((reading) => reading.when(known))?.query : undefined;
}

/** The ways in which a control can be written now, and which of them to try. */
export class Ways {
  readonly #device: Device;
  /** The controls for which their own command did not stick and the Zone 2 settings did. */
  readonly #needZone2Settings = new Set<string>();

  constructor(device: Device) {
    this.#device = device;
  }

  canWrite(job: Job, session: Session): boolean {
    return this.#open(job, session).length > 0;
  }

  /** Starts with the way that worked last, and changes over when a way does not work. */
  choose(job: Job, session: Session, retry = job.retry): Way {
    const ways = this.#open(job, session);
    let wanted: Way = retry?.way ?? (this.#needZone2Settings.has(job.control.key) ? "zone2Settings" : "command");
    if (retry?.way && this.#doubtsWay(job.control, retry)) wanted = wanted === "command" ? "zone2Settings" : "command";
    return ways.includes(wanted) ? wanted : (ways[0] ?? wanted);
  }

  worked({ control, retry }: Job, way: Way): void {
    if (!retry?.setbacks) return;
    if (way === "zone2Settings") this.#needZone2Settings.add(control.key);
    else this.#needZone2Settings.delete(control.key);
  }

  /** A volume that is still to be read, to count steps or to judge a limit, needs only a way to read it. */
  #open({ control, wish, onlyFor }: Job, session: Session): Way[] {
    const { state, profile } = this.#device;
    if (onlyFor && !onlyFor.isReady(state)) return [];
    const setting = profile.hasZone2Settings ? control.zone2Setting : undefined;
    // The Zone 2 settings might get round a volume that the owner has fixed.
    const isFixed = isFixedVolume(control, state);
    const hasCommand = !wish || control.write?.(wish.value, state);
    const fitsSetting = !wish || (!isFixed && setting?.codec.encode(wish.value) !== undefined);
    const ways: Way[] = [];
    if (hasCommand && ownQueryOf(control, session, state)) ways.push("command");
    if (setting && fitsSetting) ways.push("zone2Settings");
    return ways;
  }

  /** A no to a source or a volume is the receiver's own limit, which the Zone 2 settings must not get round. */
  #doubtsWay(control: Control, { way, outcome }: Retrying): boolean {
    const isNo = outcome === "busy" || outcome === "declined" || outcome === "answered";
    const keysDoNotWork = this.#needZone2Settings.has(powerKey("zone2"));
    return !isNo || way === "zone2Settings" || isPower(control) || (keysDoNotWork && isSource(control));
  }
}
