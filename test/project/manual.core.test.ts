import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { setUpHome } from "../rig/home.ts";
import { waitFor } from "../rig/wait.ts";
import { yamlExamples } from "./manual.ts";

it("the manual's two automations do what it says", async () => {
  const { core, client, simulator, bridge, settled } = await setUpHome({ faults: { wakeMs: 500 } });
  await bridge({ entities: "both_zones" });
  await client.waitForState("media_player.avr_main_zone", "on");
  await settled();
  const load = (automations) => {
    writeFileSync(join(core.configDir, "automations.yaml"), JSON.stringify(automations));
    return client.callService("automation", "reload");
  };
  const automations = yamlExamples().filter((example) => "triggers" in example);
  expect(automations).toHaveLength(2);
  await load(automations);
  onTestFinished(() => load([]));

  await client.callService("automation", "trigger", { entity_id: "automation.morning_radio_in_zone_2" });
  await client.waitForState("number.avr_zone_2_volume", "35.0");
  await client.waitForState("select.avr_zone_2_source", "FM");
  expect(simulator.state.zone2).toMatchObject({ power: true, source: "FM", volume: 35 });

  simulator.remote({ main: { power: false } });
  await waitFor(() => !simulator.state.zone2.power);
});
