import * as z from "zod";
import type { Address } from "../receiver/receiver.ts";
import { OptionsError } from "./error.ts";
import { type OptionFault, type Report, usableHost, usableToken } from "./faults.ts";
import { sources, usableSources } from "./sources.ts";
import { choice, fields, mustBe, numberBetween } from "./values.ts";

const address = z.string(mustBe("a name or an address such as 192.168.1.20"));

// Its complaint does not repeat the value, as the others do.
const token = z.string("must be text in quotes").trim();

/** YAML makes false of a bare `off`. */
const homeAssistantLevel = z.preprocess(
  (value) => (value === false ? "off" : value),
  choice(["off", "read", "control"], { false: "off" }),
);

/**
 * An entry here is a key of options.json, a flag, and a line of --help.
 * The add-on also needs it in config.yaml and translations/, and a test says so.
 * It must take all that config.yaml allows: a stricter rule belongs in `readOptions`.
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

/** Null stands for an option that is set but unusable, which is not the same as one that is left out. */
export interface Options extends Omit<z.output<typeof schema>, "host" | "mcp_token"> {
  host?: Address | null;
  mcp_token?: string | null;
}

/** Reads options as they are in options.json. Throws an OptionsError only for what the Supervisor would not write. */
export function readOptions(raw: unknown): { options: Options; optionFaults: OptionFault[] } {
  const result = schema.safeParse(raw);
  if (!result.success) {
    const [first] = result.error.issues.map(({ path, message }) => `${subjectOf(path)} ${message}`);
    throw new OptionsError(first?.replace(/(?<![.?])$/, "."));
  }
  const optionFaults: OptionFault[] = [];
  const report: Report = (fault) => optionFaults.push(fault);
  const { host, mcp_token, ...others } = result.data;
  const options = {
    ...(host && { host: usableHost(host, report) }),
    ...others,
    sources: usableSources(others.sources, report),
    ...(mcp_token && { mcp_token: usableToken(mcp_token, report) }),
  };
  return { options, optionFaults };
}

/** For the command line, where someone is there to read the complaint: throws an OptionsError for any mistake. */
export function parseOptions(raw: unknown): Options {
  const { options, optionFaults } = readOptions(raw);
  const [fault] = optionFaults;
  if (fault) throw new OptionsError(`${fault.problem} ${fault.cure}`);
  return options;
}

function subjectOf([option, index, field]: PropertyKey[]): string {
  if (option === undefined) return "The options";
  if (typeof index !== "number") return `The option ${String(option)}`;
  const entry = `${index + 1} of the option ${String(option)}`;
  return field === undefined ? `Entry ${entry}` : `The ${String(field)} in entry ${entry}`;
}
