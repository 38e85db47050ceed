import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { launchBrowser, openHomeAssistant } from "../rig/browser.ts";
import { createDashboard, dashboardToggle } from "../rig/dashboard.ts";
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

it("the manual's card shows every row, and its toggle works", async () => {
  const { core, client, simulator, bridge, settled } = await setUpHome();
  await bridge();
  await client.waitForState("switch.avr_zone_2", "off");
  await settled();
  const card = yamlExamples().find((example) => example.type === "entities");
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await openHomeAssistant(browser, core, await createDashboard(client, [card]));

  await dashboardToggle(page).click();
  await waitFor(() => simulator.state.zone2.power);
  expect(await page.locator("hui-generic-entity-row").count()).toBe(card.entities.length);
  expect(await page.locator("hui-warning").count()).toBe(0);
});
