import { type Tool as Listing, ProtocolError, ProtocolErrorCode } from "@modelcontextprotocol/server";
import * as z from "zod";
import { quote, suggest } from "../../support/wording.ts";
import { excessIn } from "./limits.ts";

/** No more of a wrong name is looked at, since finding the nearest right one takes time. */
export const LONGEST_NAME = 80;
const MOST_COMPLAINTS = 8;

/** A failure that the model is told of word for word, so its message names the cause and a way forward. */
export class ToolError extends Error {}

export class NotFoundError extends ToolError {}

export class ImageAnswer {
  readonly bytes: Buffer;
  readonly mimeType: string;

  constructor(bytes: Buffer, mimeType: string) {
    this.bytes = bytes;
    this.mimeType = mimeType;
  }
}

export interface CallContext {
  /** Aborts when the client gives up, and when the call's time is over. */
  readonly signal: AbortSignal;
  /** How long a tool may still wait, if it is to give an answer of its own before `signal` aborts. */
  remainingMs(): number;
}

/** All four, since a client takes the worst for one that is missing. */
export type Annotations = Required<Omit<NonNullable<Listing["annotations"]>, "title">>;

export const READ_ONLY: Annotations = {
  readOnlyHint: true,
  destructiveHint: false,
  idempotentHint: true,
  openWorldHint: false,
};

export interface ToolDefinition<Shape extends z.ZodRawShape> {
  name: string;
  title: string;
  description: string;
  /** Made of the kinds in arguments.ts. */
  input: Shape;
  annotations: Annotations;
  run(args: z.output<z.ZodObject<Shape>>, context: CallContext): Promise<object | ImageAnswer>;
}

export interface Tool {
  readonly name: string;
  /** Its entry in the list of tools. */
  readonly listing: Listing;
  call(args: Record<string, unknown>, context: CallContext): Promise<object | ImageAnswer>;
}

export function defineTool<Shape extends z.ZodRawShape>({ input, run, ...about }: ToolDefinition<Shape>): Tool {
  const schema = z.strictObject(input);
  const { $schema, ...inputSchema } = z.toJSONSchema(schema, { io: "input", override: dropImpliedBounds });
  const optional = Object.keys(input).filter((name) => !inputSchema.required?.includes(name));
  return {
    name: about.name,
    listing: { ...about, inputSchema: inputSchema as Listing["inputSchema"] },
    async call(args, context) {
      const excess = excessIn(args);
      if (excess) throw new ToolError(`Nothing was done. The argument ${quote(excess.name)} ${excess.fault}.`);
      const given = withoutBlanks(args, optional);
      const parsed = schema.safeParse(given);
      if (parsed.success) return run(parsed.data, context);
      const complaints = parsed.error.issues
        .slice(0, MOST_COMPLAINTS)
        .map((issue) => complaint(issue, given, Object.keys(input)));
      throw new ToolError(`Nothing was done. ${complaints.join(" ")}`);
    },
  };
}

/** Zod gives every integer the bounds of a safe one, which tell a model nothing. Nor does the length of a choice. */
function dropImpliedBounds({ jsonSchema }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  if (jsonSchema.enum) delete jsonSchema.maxLength;
}

/** Models fill the arguments that they mean to leave out with null or "". */
function withoutBlanks(args: Record<string, unknown>, optional: string[]): Record<string, unknown> {
  const isLeftOut = ([name, value]: [string, unknown]) => optional.includes(name) && (value === null || value === "");
  return Object.fromEntries(Object.entries(args).filter((entry) => !isLeftOut(entry)));
}

function complaint(issue: z.core.$ZodIssue, given: Record<string, unknown>, known: string[]): string {
  const [name] = issue.path;
  if (name === undefined && issue.code === "unrecognized_keys") {
    const key = issue.keys[0]?.slice(0, LONGEST_NAME) ?? "";
    return `There is no argument ${quote(key)}. ${known.length > 0 ? suggest(key, known) : "This tool takes none."}`;
  }
  if (given[String(name)] === undefined) return `The argument ${String(name)} is missing.`;
  return `The argument ${issue.path.join(".")} is wrong: ${issue.message.replace(/\.$/, "")}.`;
}

export const invalidParams = (message: string) => new ProtocolError(ProtocolErrorCode.InvalidParams, message);

/** Room for the longest entity id. */
const LONGEST_URI = 300;

export function requireShortUri(uri: string): void {
  if (uri.length <= LONGEST_URI) return;
  const cure = "so take one from the list of resources";
  throw invalidParams(`The URI is too long. None has over ${LONGEST_URI} characters, ${cure}.`);
}

export interface Resource {
  /** Fixed, such as `avr://state`, or a template, such as `ha://states/{entity_id}`. */
  readonly uri: string;
  readonly name: string;
  readonly description: string;
  /** JSON unless it says otherwise. */
  readonly mimeType?: string;
  /** A string is sent as it is. A NotFoundError tells the client that there is no such resource. */
  read(variables: Record<string, string>, context: CallContext): Promise<object | string>;
}

/** What one part of the daemon offers to assistants. It outlives the servers, of which HTTP has one per request. */
export interface Toolkit {
  tools(): Tool[];
  resources(): Resource[];
  /**
   * Called only while a client listens to `uri`, so that nothing is watched for nobody.
   * Returns how to stop, or undefined for a URI that it has no news of.
   */
  watch(uri: string, notify: () => void): (() => void) | undefined;
}
