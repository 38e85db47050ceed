// Core can go away at any step of making a helper, and a power cut also takes what its registry had not yet saved.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { LATEST_CORE } from "../../rig/core/core.ts";
import { waitFor } from "../../rig/wait.ts";
import { CONNECTION, homesOn, MUTE, PLAYER, SOURCE, SWITCH, VOLUME } from "./handover.ts";

const FEED = "input_text.avr_bridge_feed_zone2";
const ALL = [SWITCH, MUTE, SOURCE, VOLUME, PLAYER, CONNECTION, FEED, "input_text.avr_bridge_feed_bridge"];
const OLDER_SWITCH = '- switch: {name: AVR Zone 2, command_on: "true", command_off: "true"}';
const CHANGES = /\/(create|update)$|expose_entity$/;

const newHome = homesOn(LATEST_CORE);

async function home() {
  const home = await newHome();
  const { core, client } = home;
  return {
    ...home,
    async declare(yaml: string) {
      writeFileSync(join(core.configDir, "command_line.yaml"), yaml);
      await client.callService("command_line", "reload");
    },
    async looks() {
      const entries = await client.send({ type: "config/entity_registry/get_entries", entity_ids: ALL });
      const lookOf = ({ icon, labels, hidden_by, options }) => {
        // Core fills in its default only when it is first asked.
        const isWithheld = ["conversation", "cloud.alexa"].map((name) => options[name]?.should_expose === false);
        return { icon, labels: labels.sort(), hidden_by, isWithheld };
      };
      return Object.fromEntries(ALL.map((id) => [id, entries[id] && lookOf(entries[id])]));
    },
  };
}

function expectComplete(looks) {
  const dressed = { icon: expect.stringMatching(/^mdi:/), labels: ["avr_bridge"] };
  expect(looks).toMatchObject({
    [SWITCH]: { ...dressed, hidden_by: null, isWithheld: [true, false] },
    [MUTE]: { ...dressed, hidden_by: "user", isWithheld: [true, false] },
    [CONNECTION]: { ...dressed, hidden_by: "user", isWithheld: [true, true] },
    ...Object.fromEntries([SOURCE, VOLUME, PLAYER].map((id) => [id, { ...dressed, hidden_by: null }])),
    ...Object.fromEntries(ALL.slice(-2).map((id) => [id, { hidden_by: "user" }])),
  });
}

it("a power cut before the registry is saved loses nothing, and what the user has set since stays", async () => {
  const { core, client, run, looks, untilAll, dataDir } = await home();
  const path = (name: string) => join(core.configDir, ".storage", name);
  const saved = (name: string) => JSON.parse(readFileSync(path(name), "utf8"));
  const first = await run();
  await untilAll("template", SWITCH);
  const before = await looks();
  expectComplete(before);
  await first.stop();

  // The files as a power cut leaves them, without waiting for the moment: the helpers are saved, their entities not.
  await core.stop();
  const registry = saved("core.entity_registry");
  registry.data.entities = registry.data.entities.filter(({ entity_id }) => !ALL.includes(entity_id));
  writeFileSync(path("core.entity_registry"), JSON.stringify(registry));
  rmSync(path("core.label_registry"));
  await core.start();
  expect((await looks())[SWITCH]).toMatchObject({ icon: null, labels: [] });
  const { label_id } = await client.send({ type: "config/label_registry/create", name: "Mine" });
  await client.edit(SOURCE, { icon: "mdi:tree", labels: [label_id] });
  const second = await run();
  const source = { ...before[SOURCE], icon: "mdi:tree", labels: ["avr_bridge", label_id] };
  expect(await looks()).toEqual({ ...before, [SOURCE]: source });

  await client.edit(MUTE, { icon: null, labels: [], hidden_by: null });
  await client.edit(FEED, { hidden_by: null });
  const usersOwn = await looks();
  await second.stop();
  await (await run()).stop();
  expect(await looks()).toEqual(usersOwn);
  rmSync(join(dataDir, "state.json"));
  await run();
  expect(await looks()).toEqual(usersOwn);
  await client.edit(FEED, { hidden_by: "user" });
});

it("a connection that is cut before and after every change leaves every helper complete", async () => {
  const { supervisor, bridge, looks, untilAll, declare, idsOf, settled } = await home();
  await declare(OLDER_SWITCH);
  const attempts = new Map<string, number>();
  let cutsNext = false;
  supervisor.onRequest((request) => {
    const change =
      "message" in request
        ? CHANGES.test(request.message.type) && JSON.stringify({ ...request.message, id: 0 })
        : (request.body as { name?: string } | undefined)?.name;
    const attempt = change ? (attempts.get(change) ?? 0) + 1 : 0;
    // A cut command never reaches Core. A cut form does, and then it is its result that is lost.
    if (attempt === 1 || cutsNext) supervisor.dropSockets();
    if (change && !cutsNext) attempts.set(change, attempt);
    cutsNext = !cutsNext && attempt === 2;
  });
  await bridge({}, { tuning: { coreTiming: { firstRetryMs: 10, longestRetryMs: 10, takeoverMs: 100 } } });
  await waitFor(async () => (await idsOf("template")).length === 6, { timeoutMs: 40_000 });
  await settled();
  await declare("[]");
  await untilAll("template", SWITCH);
  expectComplete(await looks());
  expect(attempts.size).toBeGreaterThan(20);
});

it("a numbered switch takes its id, though what held it went while Core was away, or Core lost the renaming", async () => {
  const { client, supervisor, bridge, run, untilAll, declare, idsOf, dataDir } = await home();
  await declare(OLDER_SWITCH);
  supervisor.onRequest((request) => {
    if (!("body" in request) || (request.body as { name?: string } | undefined)?.name !== "AVR Zone 2") return;
    supervisor.faults.blackhole = true;
  });
  const first = await bridge();
  await waitFor(async () => (await idsOf("template")).includes(`${SWITCH}_2`));
  await declare("[]");
  supervisor.dropSockets();
  supervisor.faults.reset();
  await untilAll("template", SWITCH);
  await first.stop();

  // Puts back the entry as it was before the renaming, which is what Core's disk would hold.
  const waiting = supervisor.commands.find(({ entity_id, labels }) => entity_id === `${SWITCH}_2` && labels);
  await client.edit(SWITCH, {
    new_entity_id: `${SWITCH}_2`,
    options_domain: waiting?.options_domain,
    options: waiting?.options,
  });
  const second = await run();
  await untilAll("template", SWITCH);

  // The same id is left alone when it is the user who chose it.
  await client.edit(SWITCH, { new_entity_id: `${SWITCH}_2` });
  await second.stop();
  await run();
  const { helpers } = JSON.parse(readFileSync(join(dataDir, "state.json"), "utf8")).homeAssistant;
  expect(helpers[SWITCH]).not.toHaveProperty("displacedTo");
  expect(await idsOf("template")).toContain(`${SWITCH}_2`);
});
