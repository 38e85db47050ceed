import * as fc from "fast-check";
import { expect, it } from "vitest";
import { DEEPEST, MOST_CHARACTERS, MOST_VALUES } from "../../src/mcp/frame/limits.ts";
import { MCP_TOKEN } from "../rig/mcp.ts";
import { freePort } from "../rig/wait.ts";
import { bridgeForTest, post } from "./bridge.ts";

/** Core is away, so a call that gets past the limits ends with other words. */
async function withAllTools() {
  const homeAssistant = { kind: "direct", url: `http://127.0.0.1:${await freePort()}`, token: "none" } as const;
  const bridge = await bridgeForTest({ options: { mcp_home_assistant: "control" }, settings: { homeAssistant } });
  const assistant = await bridge.assistant();
  const places = (await assistant.tools()).flatMap(({ name: tool, inputSchema }) =>
    Object.entries({ ...inputSchema.properties, unheard_of: {} }).map(([name, schema]) => ({
      tool,
      name,
      schema: schema as { type?: string; maxLength?: number; enum?: string[] },
      others: Object.fromEntries((inputSchema.required ?? []).map((required) => [required, "x"])),
    })),
  );
  return { ...assistant, places, url: bridge.url };
}

const nested = (levels: number, inLists = false) =>
  Array.from({ length: levels }).reduce((inner) => (inLists ? [inner] : { a: inner }), 1);

const over = (limit: number) => fc.integer({ min: limit + 1, max: limit * 2 });

const longText = over(MOST_CHARACTERS).map((length) => "x".repeat(length));
const halfText = fc
  .tuple(fc.string(), fc.constantFrom("\ud83d", "\ude00", "\ude00\ud83d"))
  .map((parts) => parts.join(""));

/** As it is, as a key, inside a list, and each of these as JSON inside a string. */
function anywhere(values: fc.Arbitrary<unknown>) {
  const placed = values.chain((value) =>
    fc.constantFrom(value, [{ a: value }], typeof value === "string" ? { [value]: 1 } : value),
  );
  return fc.oneof(
    placed,
    placed.map((value) => JSON.stringify([value])),
  );
}

const EXCESSES = {
  "100,000 characters": longText,
  "10,000 in all": over(MOST_VALUES).map((length) => Array(length).fill(0)),
  "64 levels": fc.tuple(over(DEEPEST), fc.boolean()).map((shape) => nested(...shape)),
  "half of a character": halfText,
};

it("refuses in words what breaks a limit, in every argument of every tool", async () => {
  const { failure, places } = await withAllTools();
  expect(places.length).toBeGreaterThan(50);
  for (const [seed, { tool, name, others }] of places.entries()) {
    for (const [words, values] of Object.entries(EXCESSES)) {
      const refuses = fc.asyncProperty(anywhere(values), async (value) => {
        const text = await failure(tool, { ...others, [name]: value });
        expect(text, tool).toMatch(new RegExp(`^Nothing was done. The argument "${name}" .*${words}`));
      });
      await fc.assert(refuses, { seed, numRuns: 1, endOnFailure: true });
    }
  }
});

it("states the length of every text in its schema, and holds to it", async () => {
  const { failure, places } = await withAllTools();
  for (const { tool, name, schema, others } of places.filter(
    ({ schema }) => schema.type === "string" && !schema.enum,
  )) {
    expect(schema.maxLength, `${tool} ${name}`).toBeLessThan(MOST_CHARACTERS);
    const text = await failure(tool, { ...others, [name]: "x".repeat(Number(schema.maxLength) + 1) });
    expect(text).toMatch(new RegExp(`${name} is wrong.*${schema.maxLength} characters`));
  }
});

it("answers any value within the limits briefly, and never with a failure of its own", async () => {
  const { client, places } = await withAllTools();
  const values = fc.oneof(
    fc.jsonValue({ maxDepth: 3, stringUnit: "grapheme" }).filter((value) => !/__proto__/.test(JSON.stringify(value))),
    fc.constantFrom(" ", "1", "[", "{{", "a_", "😀").map((unit) => unit.repeat(MOST_CHARACTERS / 4)),
    fc.constantFrom<unknown>(nested(DEEPEST), Array(MOST_VALUES - 10).fill(0), { toString: 1 }),
  );
  const answers = fc.asyncProperty(fc.constantFrom(...places), values, async ({ tool, name, others }, value) => {
    const answer = JSON.stringify(await client.callTool({ name: tool, arguments: { ...others, [name]: value } }));
    expect(answer).not.toMatch(/unexpectedly|A call takes|too deeply|half of a character/);
    expect(answer.length).toBeLessThan(4000);
  });
  await fc.assert(answers, { seed: 1, numRuns: 150, endOnFailure: true });
});

it("refuses a name of an argument that is too long, and nesting too deep for a client to write", async () => {
  const { failure, url } = await withAllTools();
  expect(await failure("get_receiver", { ["x".repeat(900_000)]: 1 })).toMatch(/^.{0,150} is too long/);
  const deep = "[".repeat(200_000) + "]".repeat(200_000);
  const body = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"set_zone","arguments":{"zone":${deep}}}}`;
  expect((await post(`${url}/mcp/${MCP_TOKEN}`, { body })).text).toContain("nested too deeply");
});

it("does not listen to a URI that is too long", async () => {
  const { listen } = await withAllTools();
  await expect(listen(`ha://states/${"x".repeat(300)}`)).rejects.toThrow(/too long.*300 characters/);
});
