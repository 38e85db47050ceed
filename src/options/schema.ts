import * as z from "zod";
import { parseAddress } from "../receiver/address.ts";
import { messageOf } from "../support/errors.ts";
import { OptionsError } from "./error.ts";
import { sources } from "./sources.ts";
import { choice, fields, mustBe, numberBetween } from "./values.ts";

const address = z.string(mustBe("a name or an address such as 192.168.1.20")).transform((text, context) => {
  try {
    return parseAddress(text);
  } catch (error) {
    context.addIssue(messageOf(error));
    return z.NEVER;
  }
});

// Its complaints do not repeat the value, as the others do.
const token = z
  .string("must be text in quotes")
  .trim()
  .min(16, "must have at least 16 characters")
  .regex(/^[ -~]*$/, "must have only ASCII letters, digits and punctuation, since it is sent in a header");

/** YAML makes false of a bare `off`. */
const homeAssistantLevel = z.preprocess(
  (value) => (value === false ? "off" : value),
  choice(["off", "read", "control"], { false: "off" }),
);

/**
 * An entry here is a key of options.json, a flag, and a line of --help.
 * The add-on also needs it in config.yaml and translations/, and a test says so.
 */
export const OPTIONS = {
  host: address.optional().describe("the receiver's name or address, with an optional port"),
  transport: choice(["auto", "websocket", "tcp"]).default("auto").describe("auto, websocket or tcp"),
  family: choice(["auto", "hda", "860", "450"]).default("auto").describe("auto, hda, 860 or 450"),
  entities: choice(["zone2", "both_zones", "all", "none"], { zone_2: "zone2" })
    .default("both_zones")
    .describe("zone2, both_zones, all or none"),
  sources: sources.default(() => []).describe("the inputs to offer, such as BD=Blu-ray,CD,FM (default: all)"),
  max_volume: numberBetween(0, 99, { whole: true }).default(80).describe("the loudest a zone may be set, 0 to 99"),
  poll_interval: numberBetween(0, 3600).default(2).describe("seconds between polls; 0 sends nothing while idle"),
  mcp_token: token
    .optional()
    .describe("the secret for MCP clients, 16 characters or more (default: made at first start)"),
  mcp_home_assistant: homeAssistantLevel
    .default("off")
    .describe("what MCP clients may do in the home: off, read or control"),
  log_level: choice(["trace", "debug", "info", "warn", "error"], { warning: "warn" })
    .default("info")
    .describe("trace, debug, info, warn or error"),
};

const schema = fields(OPTIONS, '{"host": "192.168.1.20"}');

export type Options = z.output<typeof schema>;

/** Checks options as they are in options.json and applies the defaults. Throws an OptionsError for the first mistake. */
export function parseOptions(raw: unknown): Options {
  const result = schema.safeParse(raw);
  if (result.success) return result.data;
  const [first] = result.error.issues.map(({ path, message }) => `${subjectOf(path)} ${message}`);
  throw new OptionsError(first?.replace(/(?<![.?])$/, "."));
}

function subjectOf([option, index, field]: PropertyKey[]): string {
  if (option === undefined) return "The options";
  if (typeof index !== "number") return `The option ${String(option)}`;
  const entry = `${index + 1} of the option ${String(option)}`;
  return field === undefined ? `Entry ${entry}` : `The ${String(field)} in entry ${entry}`;
}
