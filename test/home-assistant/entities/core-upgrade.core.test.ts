import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect, it, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { yamlExamples } from "../../project/manual.ts";
import { type CoreOptions, OLDEST_CORE, startCore } from "../../rig/core/core.ts";
import { setUpHome } from "../../rig/home.ts";
import { waitFor } from "../../rig/wait.ts";

const STORES = ["core.config_entries", "core.entity_registry", "core.label_registry", "input_text"];

async function homeOnOwnCore(options: CoreOptions) {
  const core = await startCore(options);
  onTestFinished(core.dispose);
  const home = await setUpHome({ core });
  const bridge = await home.bridge();
  await home.client.waitForState("switch.avr_zone_2", "off");
  await home.settled();
  return { ...home, bridge };
}

// The two share one test because each needs a Core of its own, which is slow to start.
it("voice moves to the player when Core gains players, and the manual's YAML keeps feeds out of history", async () => {
  const old = await homeOnOwnCore({ version: OLDEST_CORE });
  await old.bridge.stop();
  await old.core.stop();
  const stores = STORES.map((name) => `.storage/${name}`);
  const files = Object.fromEntries(stores.map((path) => [path, readFileSync(join(old.core.configDir, path), "utf8")]));
  const configuration = stringify(yamlExamples().find((example) => "recorder" in example));
  const { core, client, simulator, entry } = await homeOnOwnCore({ files, configuration });

  expect((await entry("switch.avr_zone_2"))?.id).toBe(
    JSON.parse(files[".storage/core.entity_registry"]).data.entities.find(
      ({ entity_id }) => entity_id === "switch.avr_zone_2",
    ).id,
  );
  expect((await client.say("Turn on AVR Zone 2")).type).toBe("action_done");
  await client.waitForState("switch.avr_zone_2", "on");
  expect((await client.say("Turn on AVR Zone 2 mute")).type).toBe("error");
  await client.say("Mute AVR Zone 2");
  await waitFor(() => simulator.state.zone2.mute);

  const logbook = async () =>
    (await client.rest<{ entity_id?: string }[]>("GET", "/api/logbook")).map(({ entity_id }) => entity_id);
  await waitFor(async () => (await logbook()).includes("switch.avr_zone_2"), { intervalMs: 250 });
  expect((await logbook()).filter((id) => id?.includes("feed"))).toEqual([]);
  const database = new DatabaseSync(join(core.configDir, "home-assistant_v2.db"), { readOnly: true });
  onTestFinished(() => database.close());
  const recorded = database
    .prepare("SELECT entity_id FROM states_meta")
    .all()
    .map(({ entity_id }) => entity_id);
  expect(recorded).toContain("switch.avr_zone_2");
  expect(recorded.filter((id) => String(id).includes("feed"))).toEqual([]);
});
