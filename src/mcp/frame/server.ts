import {
  type CallToolResult,
  ProtocolError,
  ProtocolErrorCode,
  ResourceNotFoundError,
  Server,
  UriTemplate,
} from "@modelcontextprotocol/server";
import type { Logger } from "pino";
import { CoreError } from "../../home-assistant/core/errors.ts";
import { messageOf } from "../../support/errors.ts";
import { VERSION } from "../../support/version.ts";
import { quote, suggest } from "../../support/wording.ts";
import { serialise } from "./size.ts";
import {
  type CallContext,
  ImageAnswer,
  invalidParams,
  LONGEST_NAME,
  NotFoundError,
  type Resource,
  requireShortUri,
  ToolError,
  type Toolkit,
} from "./tool.ts";

export interface ServerOptions {
  log?: Logger;
  /** False where the client cannot be told of changes, as over HTTP before the 2026-07-28 revision. */
  subscribe?: boolean;
  /** A shorter deadline, for tests. */
  callMs?: number | undefined;
}

/** The SDK's plain server: the richer one would convert every schema again for each request. */
export function createServer(toolkits: readonly Toolkit[], options: ServerOptions = {}): Server {
  const capabilities = { tools: {}, resources: { subscribe: options.subscribe ?? true } };
  const server = new Server({ name: "avr-bridge", title: "AVR Bridge", version: VERSION }, { capabilities });
  serveTools(server, toolkits, options);
  serveResources(server, toolkits, options);
  return server;
}

function serveTools(server: Server, toolkits: readonly Toolkit[], { log, callMs }: ServerOptions): void {
  const tools = () => toolkits.flatMap((toolkit) => toolkit.tools());

  server.setRequestHandler("tools/list", (request) => onePage(request, { tools: tools().map((tool) => tool.listing) }));
  server.setRequestHandler("tools/call", async ({ params }, { mcpReq }): Promise<CallToolResult> => {
    const tool = tools().find(({ name }) => name === params.name);
    if (!tool) {
      const names = tools().map(({ name }) => name);
      const nearest = suggest(params.name.slice(0, LONGEST_NAME), names);
      throw invalidParams(`There is no tool ${quote(params.name)}. ${nearest}`);
    }
    log?.debug(`An assistant calls ${tool.name}.`);
    try {
      const args = params.arguments ?? {};
      const answer = await withinDeadline((context) => tool.call(args, context), mcpReq.signal, callMs);
      if (!(answer instanceof ImageAnswer)) return { content: [{ type: "text", text: serialise(answer) }] };
      return { content: [{ type: "image", data: answer.bytes.toString("base64"), mimeType: answer.mimeType }] };
    } catch (error) {
      return { isError: true, content: [{ type: "text", text: explain(error, log) }] };
    }
  });
}

function serveResources(server: Server, toolkits: readonly Toolkit[], { log, callMs }: ServerOptions): void {
  const resources = () => toolkits.flatMap((toolkit) => toolkit.resources());
  const isTemplate = ({ uri }: Resource) => UriTemplate.isTemplate(uri);
  const about = ({ name, description, mimeType = "application/json" }: Resource) => ({ name, description, mimeType });
  const fixed = () => resources().flatMap((each) => (isTemplate(each) ? [] : { uri: each.uri, ...about(each) }));
  const templates = () =>
    resources().flatMap((one) => (isTemplate(one) ? { uriTemplate: one.uri, ...about(one) } : []));

  server.setRequestHandler("resources/list", (request) => onePage(request, { resources: fixed() }));
  server.setRequestHandler("resources/templates/list", (request) =>
    onePage(request, { resourceTemplates: templates() }),
  );
  server.setRequestHandler("resources/read", async ({ params: { uri } }, { mcpReq }) => {
    // Every answer repeats it.
    requireShortUri(uri);
    const matchOf = (each: Resource) => new UriTemplate(each.uri).match(uri);
    const resource = resources().find(matchOf);
    if (!resource) throw new ResourceNotFoundError(uri);
    const variables = Object.fromEntries(Object.entries(matchOf(resource) ?? {}).map(([key, at]) => [key, String(at)]));
    try {
      const answer = await withinDeadline((context) => resource.read(variables, context), mcpReq.signal, callMs);
      return { contents: [{ uri, mimeType: about(resource).mimeType, text: serialise(answer) }] };
    } catch (error) {
      if (error instanceof NotFoundError) throw new ResourceNotFoundError(uri, explain(error, log));
      throw new ProtocolError(ProtocolErrorCode.InternalError, explain(error, log));
    }
  });
}

/** No list gives out a cursor, so none is valid. */
function onePage<List>({ params }: { params?: { cursor?: string } }, list: List): List {
  if (params?.cursor) throw invalidParams("The list has one page. Send no cursor.");
  return list;
}

function explain(error: unknown, log: Logger | undefined): string {
  if (error instanceof ToolError || error instanceof CoreError) return serialise(error.message);
  log?.error({ err: error }, "An assistant's call failed unexpectedly");
  return serialise(`AVR Bridge failed unexpectedly: ${messageOf(error)}`);
}

/** Home Assistant's client gives up after 30 s, and every call is to end within 25. */
const CALL_MS = 24_500;

/** How long before the deadline a tool is told that its time is over, so that it can still say how far it got. */
const LAST_WORDS_MS = 500;

/** Ends at the deadline or when the client gives up, even if `work` takes no notice of its signal. */
async function withinDeadline<Result>(
  work: (context: CallContext) => Promise<Result>,
  client: AbortSignal,
  callMs = CALL_MS,
): Promise<Result> {
  const endsAt = performance.now() + callMs - LAST_WORDS_MS;
  const call = new AbortController();
  const ended = new Promise<never>((_, fail) => call.signal.addEventListener("abort", () => fail(call.signal.reason)));
  const late = `There was no result within ${Math.ceil(callMs / 1000)} s. A change may still happen, so check before repeating it.`;
  const timer = setTimeout(() => call.abort(new ToolError(late)), callMs);
  const cancel = () => call.abort(new ToolError("The call was cancelled."));
  client.addEventListener("abort", cancel);
  try {
    if (client.aborted) throw new ToolError("The call was cancelled.");
    const remainingMs = () => Math.max(0, Math.floor(endsAt - performance.now()));
    return await Promise.race([ended, work({ signal: call.signal, remainingMs })]);
  } finally {
    clearTimeout(timer);
    client.removeEventListener("abort", cancel);
  }
}
