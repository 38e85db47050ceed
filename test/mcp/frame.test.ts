import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { describe, expect, it, onTestFinished } from "vitest";
import * as z from "zod";
import { createEndpoint } from "../../src/mcp/endpoints.ts";
import { booleanArgument, listArgument, numberArgument, objectArgument } from "../../src/mcp/frame/arguments.ts";
import { LARGEST_ANSWER_BYTES, page } from "../../src/mcp/frame/size.ts";
import type { Toolkit } from "../../src/mcp/frame/tool.ts";
import { type CallContext, defineTool, READ_ONLY, type ToolDefinition } from "../../src/mcp/frame/tool.ts";
import { MOST_WATCHED } from "../../src/mcp/frame/watches.ts";
import { connectAssistant, ERAS, type Era } from "../rig/mcp.ts";
import { recordedLog } from "../rig/quick.ts";
import { listenOnFreePort, waitFor } from "../rig/wait.ts";

type Probe<Shape extends z.ZodRawShape> = Pick<ToolDefinition<Shape>, "input" | "run">;

/** An endpoint with the one tool "probe". */
async function serve<Shape extends z.ZodRawShape>(probe: Probe<Shape>, callMs?: number, era?: Era) {
  const tool = defineTool({ name: "probe", title: "Probe", description: "A probe.", annotations: READ_ONLY, ...probe });
  const watched: string[] = [];
  const toolkit: Toolkit = {
    tools: () => [tool],
    resources: () => [],
    watch(uri) {
      watched.push(uri);
      return () => void watched.splice(watched.indexOf(uri), 1);
    },
  };
  const endpoint = createEndpoint([toolkit], recordedLog().log, callMs);
  const server = createServer((request, response) => {
    void json(request)
      .catch(() => undefined)
      .then((body) => endpoint.serve(request, response, body));
  });
  onTestFinished(() => server.close().closeAllConnections());
  return { watched, ...(await connectAssistant(`http://127.0.0.1:${await listenOnFreePort(server)}`, { era })) };
}

const never = () => new Promise<never>(() => {});

describe("arguments", () => {
  const input = {
    count: numberArgument(z.int()),
    flag: booleanArgument().optional(),
    data: objectArgument().optional(),
    steps: listArgument(objectArgument()).optional(),
  };

  it("are taken in the forms that models send", async () => {
    const { call } = await serve({ input, run: async (args) => args });
    const inStrings = { count: "3", flag: "False", data: '{"a": [1]}', steps: '[{"b": 2}]' };
    expect(await call("probe", inStrings)).toEqual({ count: 3, flag: false, data: { a: [1] }, steps: [{ b: 2 }] });
    expect(await call("probe", { count: 0, flag: null, data: "", steps: {} })).toEqual({ count: 0, steps: [{}] });
  });

  it("are unwrapped where Core has had Gemini put an object in a text", async () => {
    const { call, failure } = await serve({ input, run: async (args) => args });
    const taken = (args: object) => call("probe", { count: 1, ...args });
    expect((await taken({ data: { json: '{"a": 1}' } })).data).toEqual({ a: 1 });
    expect((await taken({ data: { json: "" } })).data).toEqual({});
    const steps = [{ json: '{"a": 1}' }, { json: '[{"b": 2}, {"c": 3}]' }];
    expect((await taken({ steps })).steps).toEqual([{ a: 1 }, { b: 2 }, { c: 3 }]);
    expect(await failure("probe", { count: 1, data: { json: '{"a": ' } })).toContain("data is wrong");
    for (const data of [{ json: "yes" }, { json: "[1]" }, { json: { a: 1 } }, { json: "{}", b: 2 }]) {
      expect((await taken({ data })).data).toEqual(data);
      expect((await taken({ data: { json: JSON.stringify(data) } })).data).toEqual(data);
    }
  });

  it("are not guessed at", async () => {
    const { failure } = await serve({ input, run: never });
    expect(await failure("probe", { count: "" })).toContain("count is wrong");
    expect(await failure("probe", { count: 1, flag: "maybe" })).toContain("flag is wrong");
    expect(await failure("probe", { cuont: 1 })).toMatch(/count is missing.*"cuont". Did you mean count\?/);
    expect(await failure("probe", { count: 1, falg: null })).toContain("Did you mean flag?");
  });
});

describe("the size of an answer", () => {
  const items = Array.from({ length: 5000 }, (_, id) => ({ id, name: `"é" ${id}` }));

  it("is held to 50 KiB when a tool forgets to, and the answer says so", async () => {
    const { client, call } = await serve({ input: {}, run: async () => items });
    expect((await call("probe")).cut).toContain("50 KiB");
    expect(Buffer.byteLength(JSON.stringify(await client.callTool({ name: "probe" })))).toBeLessThan(
      LARGEST_ANSWER_BYTES,
    );
  });

  it("is met by pages that miss nothing but an item that fits none", async () => {
    const all = [...items.slice(0, 10), "x".repeat(LARGEST_ANSWER_BYTES), ...items.slice(10)];
    const { call } = await serve({
      input: { offset: numberArgument() },
      run: async ({ offset }) => page(all, { offset, goOn: (next) => `Go on at ${next}` }),
    });
    const seen = [];
    for (let offset: string | undefined = "0"; offset; ) {
      const answer = await call("probe", { offset });
      seen.push(...answer.items);
      offset = answer.cut?.split(" ").at(-1);
    }
    expect(seen).toEqual(items);
  });
});

describe("a call", () => {
  it("ends at the deadline even if its tool does not", async () => {
    const { failure } = await serve({ input: {}, run: never }, 50);
    expect(await failure("probe")).toContain("no result within");
  });

  it.each(ERAS)("is aborted when its client goes away in the %s era", async (era) => {
    const signals: AbortSignal[] = [];
    const run = (_: unknown, { signal }: CallContext) => {
      signals.push(signal);
      return never();
    };
    const { client } = await serve({ input: {}, run }, undefined, era);
    client.callTool({ name: "probe" }).catch(() => {});
    const signal = await waitFor(() => signals[0]);
    await client.close();
    await waitFor(() => signal.aborted, { timeoutMs: 3000 });
  });
});

it("watches a URI once, and until its last listener has gone", async () => {
  const { listen, watched } = await serve({ input: {}, run: never });
  const [first, second] = [await listen("test://a", "test://b"), await listen("test://a")];
  expect(watched).toEqual(["test://a", "test://b"]);
  await first.close();
  await waitFor(() => watched.join() === "test://a");
  await second.close();
  await waitFor(() => watched.length === 0);
});

it("refuses to watch more URIs than Core can bear, and keeps the others", async () => {
  const { listen, watched } = await serve({ input: {}, run: never });
  await listen("test://a");
  const many = Array.from({ length: MOST_WATCHED }, (_, number) => `test://${number}`);
  await expect(listen(...many)).rejects.toThrow(/At most 500/);
  expect(watched).toEqual(["test://a"]);
});

it("refuses a cursor that it never gave, and does not repeat a huge URI", async () => {
  const { client, read } = await serve({ input: {}, run: never }, undefined, "legacy");
  await expect(client.listTools({ cursor: "2" })).rejects.toMatchObject({ code: -32602 });
  await expect(read(`test://${"x".repeat(LARGEST_ANSWER_BYTES)}`)).rejects.toThrow(/URI is too long/);
});
