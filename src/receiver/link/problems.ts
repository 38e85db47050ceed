import type { ForeignSeries } from "../../protocol/foreign.ts";
import { codeOf, messageOf } from "../../support/errors.ts";

const ENABLE_IP_CONTROL = "set General Setup > Control to IP";
const ENABLE_NETWORK_STANDBY = "turn on network standby (HDMI Settings > HDMI Bypass & IP)";
const CLOSE_OTHER_CLIENTS = "close any other client, such as Dirac Live, its web page or the arcam_fmj integration";

const CHECK_AMPLIFIER = "Check the address, that the amplifier is on the network, and that no other client holds it";

const OTHER_PROTOCOL = "which speaks a protocol that AVR Bridge does not";
const NO_SETTING_HELPS = "No setting changes that: it needs an integration made for that series";

const FOREIGN = {
  arcam_st5: [
    `The unit is an Arcam ST5, ${OTHER_PROTOCOL}`,
    "Use Home Assistant's own Harman Luxury Audio integration (harman_luxury)",
  ],
  arcam_radia: [`The unit is of Arcam's Radia series, such as the SA35, ${OTHER_PROTOCOL}`, NO_SETTING_HELPS],
  jbl_ma: [`The unit is of JBL's MA series, ${OTHER_PROTOCOL}`, NO_SETTING_HELPS],
} as const satisfies Record<ForeignSeries, unknown>;

/** What went wrong with the link, and the likely cure. The texts hold no address, so they are safe to share. */
const PROBLEMS = {
  unknown_host: ["The receiver's name is not known on the network", "Check the host option, or use its IP address"],
  refused: [
    "The receiver refused the connection",
    `Check the address, then ${ENABLE_IP_CONTROL} and ${ENABLE_NETWORK_STANDBY}`,
  ],
  no_answer: [
    "Nothing answers at the receiver's address",
    `Check the address and that it is plugged in, then ${ENABLE_NETWORK_STANDBY} and ${ENABLE_IP_CONTROL}`,
  ],
  silent: [
    "The receiver accepts the connection but stays silent",
    `Please ${CLOSE_OTHER_CLIENTS}; then ${ENABLE_IP_CONTROL} and ${ENABLE_NETWORK_STANDBY}`,
  ],
  closed: [
    "The receiver closed the connection",
    `If that lasts, ${CLOSE_OTHER_CLIENTS}, and ${ENABLE_NETWORK_STANDBY}`,
  ],
  wrong_protocol: ["What answers there is not the receiver's WebSocket", "Check the host and transport options"],
  flood: ["The receiver sent far more than it should", "Check that the address is the receiver's, and restart it"],
  internal: ["AVR Bridge ran into an error of its own", "Please report it, with the error from the log"],
  ...FOREIGN,
} as const;

/** A pulled cable, standby and another client all look like this, until the next try tells them apart. */
const FELL_SILENT = ["The receiver stopped answering, and stays silent", "The cause is not known yet"] as const;

export type ProblemKind = keyof typeof PROBLEMS;

export function isForeign(kind: string | undefined): kind is ForeignSeries {
  return kind !== undefined && Object.hasOwn(FOREIGN, kind);
}

/** What the owner of such a unit is told. */
export function explainForeign(series: ForeignSeries): string {
  return new LinkError(series).message;
}

export class LinkError extends Error {
  readonly kind: ProblemKind;
  readonly summary: string;
  readonly cure: string;
  /** A connection that worked has fallen silent, and no new one has been tried yet. */
  readonly isUnexplained: boolean;

  constructor(kind: ProblemKind, options?: ErrorOptions & { ofAmplifier?: boolean; isUnexplained?: boolean }) {
    const [summary, usualCure] = options?.isUnexplained ? FELL_SILENT : PROBLEMS[kind];
    // An amplifier has none of these menus.
    const cure = options?.ofAmplifier && usualCure.includes(ENABLE_NETWORK_STANDBY) ? CHECK_AMPLIFIER : usualCure;
    super(`${summary}. ${cure}.`, options);
    this.kind = kind;
    this.isUnexplained = options?.isUnexplained ?? false;
    this.summary = `${summary}.`;
    this.cure = `${cure}.`;
  }
}

/** For a `catch` that expects a LinkError. Anything else is a fault of ours, and must not pass for the receiver's. */
export function onlyLinkError(error: unknown): LinkError {
  if (error instanceof LinkError) return error;
  throw error;
}

/** For an error of a socket. */
export function toLinkError(cause: unknown): LinkError {
  return cause instanceof LinkError ? cause : new LinkError(kindOf(cause), { cause });
}

function kindOf(error: unknown): ProblemKind {
  const code = codeOf(error) ?? "";
  if (code === "ECONNREFUSED") return "refused";
  if (code === "ECONNRESET" || code === "EPIPE") return "closed";
  if (code.includes("_LENGTH") || code.includes("TOO_MANY")) return "flood";
  if (/^(WS_ERR|HPE)_/.test(code) || /server response|Invalid .* header/.test(messageOf(error)))
    return "wrong_protocol";
  return "no_answer";
}
