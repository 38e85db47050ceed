import { BLOCK } from "../../protocol/zone2-settings.ts";
import type { Known } from "../controls/control.ts";
import type { Session } from "../session.ts";
import { ordinaryQuery, waysToWrite } from "./attempt.ts";
import type { Job } from "./job.ts";

/** Commands keep their order, except that a job which must wait lets later ones pass: a scene has no order. */
export function mustWait(job: Job, jobs: readonly Job[], session: Session): boolean {
  if (job.blockedSince !== undefined && !canWrite(job, session)) return true;
  const { state } = session.unit;
  if (!isForZone2WhileOff(job, state)) return false;

  const pending = jobs.filter(({ callers }) => callers > 0);
  const switchingOn = pending.some(({ control, target }) => control.block === BLOCK.power && target === true);
  const mainIsWaiting = pending.some(({ control, blockedSince }) => control.zone === "main" && !blockedSince);
  // Nobody has seen the Zone 2 settings take a source or a volume, so a setback there must not hold up the rest.
  const blockIsFailing = pending.some((other) => isForZone2WhileOff(other, state) && other.lastOutcome);
  return blockIsFailing ? switchingOn || mainIsWaiting : switchingOn && isAboveSwitchOnVolume(job, state);
}

export function canWrite({ control, target }: Job, session: Session): boolean {
  if (target !== undefined) return waysToWrite(control, target, session).length > 0;
  const inBlock = control.block !== undefined && session.unit.profile.hasBlock;
  return inBlock || ordinaryQuery(control, session) !== undefined;
}

function isForZone2WhileOff({ control }: Job, state: Known): boolean {
  return control.block !== undefined && control.block !== BLOCK.power && state.value("zone2.power") === false;
}

/** The receiver would lower such a volume again as it switches on. */
function isAboveSwitchOnVolume({ control, target }: Job, state: Known): boolean {
  return control.block === BLOCK.volume && Number(target) > Number(state.value("zone2.max_on_volume"));
}
