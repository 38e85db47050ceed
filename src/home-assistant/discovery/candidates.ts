import {
  explainForeign,
  type ForeignSeries,
  foreignByModel,
  isForeign,
  type Receiver,
} from "../../receiver/receiver.ts";
import { seemsAmplifier } from "./amplifiers.ts";
import type { Candidate, DeviceCache } from "./device-cache.ts";
import type { Probes, Target } from "./probes.ts";
import type { Selection } from "./selection.ts";

export interface CandidateView extends Target, Pick<Candidate, "name" | "maker" | "model"> {
  /** Whether the unit answered when we connected to it. Undefined until that has been tried. */
  answered: boolean | undefined;
  inUse: boolean;
  /** Amplifiers and streamers are listed for the user to choose, but are never selected automatically. */
  isAmplifier: boolean;
  /** Set for a unit that speaks another protocol, and so cannot be used. */
  foreign?: { series: ForeignSeries; explanation: string } | undefined;
}

interface Sources {
  devices: DeviceCache;
  probes: Probes;
  selection: Selection;
  receiver: Receiver;
}

/** What is known of each unit that the search has found: from our connection for the one in use, else from a probe. */
export class Candidates {
  readonly #sources: Sources;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  get all(): CandidateView[] {
    return this.#sources.devices.candidates.map((candidate) =>
      this.isInUse(candidate) ? this.#byConnection(candidate) : this.#byProbe(candidate),
    );
  }

  get answeringReceivers(): CandidateView[] {
    return this.all.filter(({ answered, isAmplifier }) => answered && !isAmplifier);
  }

  isInUse({ udn }: Candidate): boolean {
    const { receiver, selection, devices } = this.#sources;
    return receiver.address !== undefined && udn === (selection.udn ?? devices.udnAt(receiver.address.hostname));
  }

  #byConnection({ hostnames, ...about }: Candidate): CandidateView {
    const { address, status, identity } = this.#sources.receiver;
    const answered = status.kind === "connecting" || status.kind === "released" ? undefined : status.connected;
    const byFrames = isForeign(status.kind) ? status.kind : undefined;
    return {
      ...about,
      hostname: address?.hostname ?? hostnames[0],
      answered,
      inUse: true,
      isAmplifier: seemsAmplifier(identity, about.model),
      foreign: answered === false ? foreignView(about.model, byFrames) : undefined,
    };
  }

  #byProbe({ hostnames, ...about }: Candidate): CandidateView {
    const { probes } = this.#sources;
    const { udn, model } = about;
    const hostname = hostnames.find((one) => probes.answered({ udn, hostname: one })) ?? hostnames[0];
    const found = probes.finding({ udn, hostname });
    return {
      ...about,
      hostname,
      answered: probes.answered({ udn, hostname }),
      inUse: false,
      isAmplifier: seemsAmplifier(found.identity, model),
      foreign: foreignView(model, found.foreign),
    };
  }
}

function foreignView(announcedModel: string, byFrames: ForeignSeries | undefined): CandidateView["foreign"] {
  const series = foreignByModel(announcedModel) ?? byFrames;
  return series && { series, explanation: explainForeign(series) };
}
