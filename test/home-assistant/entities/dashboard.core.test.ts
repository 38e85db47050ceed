import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser, openHomeAssistant } from "../../rig/browser.ts";
import { connectClient } from "../../rig/core/client.ts";
import { sharedCore } from "../../rig/core/shared-core.ts";
import { spawnDaemon } from "../../rig/daemon.ts";
import { createDashboard, dashboardToggle } from "../../rig/dashboard.ts";
import { startSupervisor } from "../../rig/supervisor/supervisor.ts";
import { waitFor } from "../../rig/wait.ts";
import { startSimulator } from "../../simulator/index.ts";

const SWITCH = "switch.avr_zone_2";

test("a click on the dashboard's toggle switches Zone 2, and the toggle follows the remote", async () => {
  const core = await sharedCore();
  const client = await connectClient(core);
  onTestFinished(() => client.removeAllHelpers().finally(() => client.close()));
  await client.removeAllHelpers();
  const simulator = await startSimulator();
  onTestFinished(() => simulator.stop());
  const supervisor = await startSupervisor(core);
  onTestFinished(supervisor.stop);
  const daemon = await spawnDaemon({ options: { host: `${simulator.host}:${simulator.websocketPort}` }, supervisor });
  onTestFinished(async () => void (await daemon.stop()));
  await client.waitForState("media_player.avr_main_zone", "on");

  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await openHomeAssistant(browser, core, await createDashboard(client));
  const toggle = dashboardToggle(page);
  const isShownOn = () => toggle.getByRole("switch").isChecked();

  await toggle.click();
  await client.waitForState(SWITCH, "on");
  expect(simulator.state.zone2.power).toBe(true);
  await waitFor(isShownOn, { what: "the toggle to show on" });
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, "dashboard.png"), animations: "disabled" });

  simulator.remote({ zone2: { power: false } });
  await waitFor(async () => !(await isShownOn()), { what: "the toggle to show off" });
});
