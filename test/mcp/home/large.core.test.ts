import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { type Core, startCore } from "../../rig/core/core.ts";
import { bytesOf, homeForSuite, LARGEST_ANSWER } from "../../rig/mcp-home.ts";
import { waitFor } from "../../rig/wait.ts";

const CROWD = `
import time
from homeassistant.helpers import entity_registry

async def async_setup(hass, config):
    registry = entity_registry.async_get(hass)
    for number in range(5000):
        entry = registry.async_get_or_create("switch", "crowd", str(number), suggested_object_id=f"crowd_{number}")
        hass.states.async_set(entry.entity_id, "on", {"friendly_name": f"Socket {number} of a very large home"})
    for number in range(1000):
        hass.states.async_set("switch.busy", "on" if number % 2 else "off")
        hass.states.async_set("sensor.busy", str(number), {"unit_of_measurement": "W"})
    for hours in range(400, 0, -1):
        hass.states.async_set("switch.wordy", str(hours), {"text": "x" * 12000}, timestamp=time.time() - hours * 3600)
    return True
`;

let core: Core;
afterAll(() => core.dispose());
const home = homeForSuite(async () => {
  core = await startCore({
    // Recording the crowd would take half a minute.
    configuration: `crowd:
script: !include scripts.yaml
recorder: {exclude: {entity_globs: switch.crowd_*, event_types: entity_registry_updated}}`,
    files: {
      "scripts.yaml": "{}",
      "custom_components/crowd/__init__.py": CROWD,
      "custom_components/crowd/manifest.json": JSON.stringify({ domain: "crowd", name: "Crowd", version: "1.0.0" }),
    },
  });
  return core;
}, "control");

interface Page {
  total: number;
  items: Record<string, string>[];
  cut?: string;
}

/** Goes on as each cut answer says. */
async function allPages(pageAt: (offset: number) => Promise<Page>) {
  const items: Page["items"] = [];
  for (let offset: number | undefined = 0; offset !== undefined; ) {
    const page = await pageAt(offset);
    expect(bytesOf(JSON.stringify(page))).toBeLessThan(LARGEST_ANSWER);
    items.push(...page.items);
    offset = page.cut === undefined ? undefined : Number(/offset[ =](\d+)/.exec(page.cut)?.[1]);
  }
  return items;
}

test("the states of 5,000 entities come in pages that miss none", async () => {
  const items = await allPages((offset) => home.read(offset ? `ha://states?offset=${offset}` : "ha://states"));
  const crowd = items.map(({ entity_id = "" }) => entity_id).filter((id) => id.startsWith("switch.crowd_"));
  expect([crowd.length, new Set(crowd).size]).toEqual([5000, 5000]);
});

test("a search among them pages, narrows and forgives a typo", async () => {
  expect(await home.call("find_entities", { text: "crowd" })).toMatchObject({ total: 5000, items: { length: 100 } });
  const all = await allPages((offset) => home.call("find_entities", { text: "crowd", limit: 9999, offset }));
  expect(all).toHaveLength(5000);
  expect(await home.call("find_entities", { text: "socket 4321" })).toMatchObject({ total: 1 });
  expect(await home.failure("get_state", { entity_id: "switch.crwd_4321" })).toMatch(/matches: switch\.crowd_4321/);
});

test("the last of them is found by its alias", async () => {
  await home.client.edit("switch.crowd_4999", { aliases: ["Kettle"] });
  expect((await home.call("find_entities", { text: "kettle" })).items).toMatchObject([
    { entity_id: "switch.crowd_4999" },
  ]);
});

test("a long history and a long logbook come in pages", async () => {
  const entity_id = "sensor.busy";
  await waitFor(async () => (await home.call("get_history", { entity_id })).total === 1000, { timeoutMs: 60_000 });
  const history = await allPages((offset) => home.call("get_history", { entity_id, offset }));
  expect(history.map(({ state }) => Number(state))).toEqual([...Array(1000).keys()]);
  const logbook = await allPages((offset) => home.call("get_logbook", { entity_id: "switch.busy", offset }));
  expect(logbook).toHaveLength(999);
});

test("a huge history is narrowed to its end, and is not read on the entities' connection", async () => {
  const entity_id = "switch.wordy";
  await waitFor(async () => (await home.call("get_history", { entity_id })).items.at(-1)?.state === "1", {
    timeoutMs: 60_000,
  });
  const start_time = new Date(Date.now() - 401 * 3_600_000).toISOString();
  const answer = await home.call("get_history", { entity_id, start_time });
  expect(answer.cut).toContain(`For the rest, repeat with end_time ${answer.start_time}`);
  expect(answer.items.at(-1).state).toBe("1");
  const opened = home.supervisor.requests.filter(({ kind }) => kind === "upgrade");
  expect(opened).toHaveLength(home.sent("history/history_during_period").length);
});

test("a call on thousands of entities answers within the limit", async () => {
  const entity_id = Array.from({ length: 5000 }, (_, number) => `switch.crowd_${number}`);
  const answer = await home.call("call_service", { domain: "switch", service: "turn_on", service_data: { entity_id } });
  expect(answer).toMatchObject({ done: true, cut: expect.any(String) });
});

test("a script that is added later can be called, and responds", async () => {
  expect(await home.failure("call_service", { domain: "script", service: "added" })).toMatch(/no service/);
  const sequence = [{ variables: { out: { answer: 42 } } }, { stop: "done", response_variable: "out" }];
  await writeFile(join(core.configDir, "scripts.yaml"), JSON.stringify({ added: { sequence } }));
  await home.client.callService("script", "reload");
  const answer = await home.call("call_service", { domain: "script", service: "added" });
  expect(answer).toEqual({ done: true, response: { answer: 42 } });
});

test("a change of the home's time zone is followed", async () => {
  await home.client.send({ type: "config/core/update", time_zone: "Asia/Kolkata" });
  expect((await home.call("get_state", { entity_id: "sensor.busy" })).last_changed).toMatch(/\+05:30$/);
});
