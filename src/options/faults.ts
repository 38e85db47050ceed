// The Configuration tab saves whatever fits config.yaml's schema, and that must never stop the add-on.
// So such a value gets a reading that is no less safe than what was meant, and a fault that says so.
import { type Address, parseAddress } from "../receiver/receiver.ts";
import { messageOf } from "../support/errors.ts";

/** Each part is a sentence. Every user of the page sees them, so they hold no token and no address. */
export interface OptionFault {
  problem: string;
  /** What AVR Bridge does until it is cured. */
  meanwhile: string;
  cure: string;
}

const ASCII_ONLY = "only ASCII letters, digits and punctuation, since it is sent in a header";

export type Report = (fault: OptionFault) => void;

/** Null when it is unusable. A search in its place could find another receiver than the one that was meant. */
export function usableHost(text: string, report: Report): Address | null {
  try {
    return parseAddress(text);
  } catch (error) {
    report({
      problem: `The option host ${messageOf(error)}.`,
      meanwhile: "No receiver is used for now.",
      cure: "Correct it, or remove the option to have the receiver searched for.",
    });
    return null;
  }
}

/** Null when it is unusable. The token that AVR Bridge made is no stand-in: the owner may be trying to revoke it. */
export function usableToken(token: string, report: Report): string | null {
  const isShort = token.length < 16;
  if (!isShort && /^[ -~]*$/.test(token)) return token;
  const flaw = isShort ? "at least 16 characters" : ASCII_ONLY;
  report({
    problem: `The option mcp_token must have ${flaw}.`,
    meanwhile: "MCP is closed for now, except to Assist.",
    cure: "Choose another token, or remove the option to use the one that AVR Bridge makes.",
  });
  return null;
}
