import type { Connector } from "./connector.ts";
import type { ProblemKind } from "./link/problems.ts";
import type { Profile } from "./model/profile.ts";

/** The state of the link to the receiver, in words for a person. */
export interface ReceiverStatus {
  kind: keyof typeof STATES | ProblemKind;
  connected: boolean;
  summary: string;
  /** What to do about it; empty when all is well. */
  cure: string;
}

const STATES = {
  connected: { summary: "Connected.", cure: "" },
  connecting: { summary: "The connection to the receiver is still being made.", cure: "" },
  no_address: {
    summary: "The receiver's address is not known.",
    cure: "Choose it on the AVR Bridge page, or set the host option.",
  },
  released: {
    summary: "The receiver is released, so that Dirac Live or its web page can connect.",
    cure: "Switch the connection on again when you are done.",
  },
  busy: {
    summary: "The receiver is busy.",
    cure: "It needs about 20 seconds to wake up. If this lasts, close its setup menu.",
  },
  only_zone2_settings: {
    summary: "The receiver answers only its Zone 2 settings: power, volume, source and limits.",
    cure:
      "For mute and the main zone, set General Setup > Control to IP on the receiver, " +
      "leave the port out of the host option and the transport on auto, and restart AVR Bridge.",
  },
  unknown_family: {
    summary: "The receiver does not say which model it is, so only what all models share is offered.",
    cure: "For more, set the family option.",
  },
} as const;

const RELEASED_WITHOUT_ADDRESS = {
  summary: "The connection is switched off, and no receiver has been chosen yet.",
  cure: "Switch it on to choose one.",
};

export function statusOf(
  connector: Connector | undefined,
  released: boolean,
  profile: Profile,
  hasAddress: boolean,
): ReceiverStatus {
  if (connector?.problem) {
    const { kind, summary, cure } = connector.problem;
    return { kind, summary, cure, connected: false };
  }
  const kind = kindOf(connector, released, profile);
  const words = kind === "released" && !hasAddress ? RELEASED_WITHOUT_ADDRESS : STATES[kind];
  return { kind, ...words, connected: connector?.shown !== undefined };
}

function kindOf(connector: Connector | undefined, released: boolean, profile: Profile): keyof typeof STATES {
  if (!connector) return released ? "released" : "no_address";
  if (!connector.shown) return "connecting";
  const { busy, answersCommands } = connector.shown;
  if (busy) return "busy";
  if (!answersCommands) return profile.hasZone2Settings ? "only_zone2_settings" : "busy";
  return profile.family ? "connected" : "unknown_family";
}
