import type { Request } from "../../protocol/commands.ts";
import { ZONE2_SETTINGS } from "../../protocol/zone2-settings.ts";
import { type Control, isPower, powerKey } from "../controls/control.ts";
import type { Device } from "../model/device.ts";
import type { Profile } from "../model/profile.ts";
import type { State } from "../model/state.ts";
import type { Session } from "../session/session.ts";
import type { Job, Way } from "./job.ts";

/** The ways in which a control can be written now, and which of them to try. */
export class Ways {
  readonly #state: State;
  readonly #profile: Profile;
  /** The controls for which their own command did not stick and the Zone 2 settings did. */
  readonly #needZone2Settings = new Set<string>();

  constructor({ state, profile }: Device) {
    this.#state = state;
    this.#profile = profile;
  }

  /** The query that reports on a control now, other than the Zone 2 settings. */
  ownQuery({ readings }: Control, { answersCommands }: Session): Request | undefined {
    return answersCommands ? readings.find((reading) => reading.when(this.#state))?.query : undefined;
  }

  canWrite(job: Job, session: Session): boolean {
    return this.#open(job, session).length > 0;
  }

  /** Starts with the way that worked last, and changes over when a way does not work. */
  choose(job: Job, session: Session): Way {
    const { control, lastWay } = job;
    const ways = this.#open(job, session);
    let wanted: Way = lastWay ?? (this.#needZone2Settings.has(control.key) ? "zone2Settings" : "command");
    if (lastWay && this.#doubtsLastWay(job)) wanted = lastWay === "zone2Settings" ? "command" : "zone2Settings";
    return ways.includes(wanted) ? wanted : (ways[0] ?? wanted);
  }

  worked({ control, setbacks }: Job, way: Way): void {
    if (setbacks > 0 && way === "zone2Settings") this.#needZone2Settings.add(control.key);
    else if (setbacks > 0) this.#needZone2Settings.delete(control.key);
  }

  /** Steps whose target is not known yet need only a way to read. */
  #open({ control, target }: Job, session: Session): Way[] {
    const setting = this.#profile.hasZone2Settings ? control.zone2Setting : undefined;
    // The Zone 2 settings might get round a volume that the owner has fixed.
    const isFixed = setting === ZONE2_SETTINGS.volume && this.#state.value("zone2.fixed_volume") === true;
    const hasCommand = target === undefined || control.write?.(target, this.#state);
    const fitsSetting = target === undefined || (!isFixed && setting?.codec.encode(target) !== undefined);
    const ways: Way[] = [];
    if (hasCommand && this.ownQuery(control, session)) ways.push("command");
    if (setting && fitsSetting) ways.push("zone2Settings");
    return ways;
  }

  /** A no to a source or a volume is the receiver's own limit, which the Zone 2 settings must not get round. */
  #doubtsLastWay({ control, lastWay, lastOutcome }: Job): boolean {
    const isNo = lastOutcome === "busy" || lastOutcome === "declined" || lastOutcome === "answered";
    const keysDoNotWork = this.#needZone2Settings.has(powerKey("zone2"));
    const isSource = control.zone2Setting === ZONE2_SETTINGS.source;
    return !isNo || lastWay === "zone2Settings" || isPower(control) || (keysDoNotWork && isSource);
  }
}
