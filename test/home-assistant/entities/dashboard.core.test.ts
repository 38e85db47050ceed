// The demo's dashboard, which is made of the manual's card, in Chromium.
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { launchBrowser, openHomeAssistant } from "../../rig/browser.ts";
import { createDashboard, dashboardToggle } from "../../rig/dashboard.ts";
import { failureOf, KINDS, setUpHousehold } from "../../rig/household.ts";

const MAIN_ZONE_ON = ["Main zone On", "Volume 40", "Source", "Mute Off"];

let browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

async function openDashboard(setup, cards?) {
  const home = await setUpHousehold(setup, { entities: "both_zones" });
  const page = await openHomeAssistant(browser, home.core, await createDashboard(home.client, cards));
  onTestFinished(() => page.close());
  const { SCREENSHOTS } = process.env;
  const photograph = (name: string) =>
    SCREENSHOTS &&
    page.screenshot({ path: join(SCREENSHOTS, `dashboard-${setup.kind}-${name}.png`), animations: "disabled" });
  return { ...home, page, photograph };
}

it.each(KINDS)("with %s, the tiles work Zone 2, and show only what is known in each state", async (kind) => {
  const { page, client, simulator, running, act, photograph } = await openDashboard({ kind });
  const { zone2 } = simulator.state;
  const tiles = async () => {
    const texts = await page.locator("hui-tile-card ha-tile-info:visible").allTextContents();
    return texts.map((text) => text.trim().replace(/\s+/g, " "));
  };
  const shows = (...texts: string[]) => expect.poll(tiles).toEqual(texts);
  const tile = (name: string) => page.locator("hui-tile-card", { hasText: name }).first();

  async function expectFixedVolumeToBeNamed() {
    // A helper's action has returned by the time of the refusal, so a notification tells of it.
    simulator.remote({ zone2: { fixedVolume: true } });
    const failure = await failureOf(act("number.avr_zone_2_volume", "set_value", { value: 45 }));
    const told = async () => (kind === "helpers" ? JSON.stringify(await client.notifications()) : failure);
    await expect.poll(told).toContain("its volume is fixed");
    simulator.remote({ zone2: { fixedVolume: false } });
    await act("number.avr_zone_2_volume", "set_value", { value: zone2.volume + 1 });
    await expect.poll(() => client.notifications()).toEqual([]);
  }

  await dashboardToggle(page).waitFor();
  await shows("Zone 2 Off", ...MAIN_ZONE_ON);
  await photograph("off");

  await dashboardToggle(page).click();
  await shows("Zone 2 On", "Volume 30", "Source", "Mute Off", ...MAIN_ZONE_ON);
  await tile("Mute").getByRole("switch").click();
  await tile("Volume").getByRole("slider").press("ArrowRight");
  await shows("Zone 2 On", "Volume 31", "Source", "Mute On", ...MAIN_ZONE_ON);
  expect(zone2).toMatchObject({ power: true, volume: 31, mute: true });
  await photograph("on");

  await expectFixedVolumeToBeNamed();

  simulator.remote({ zone2: { power: false } });
  await shows("Zone 2 Off", ...MAIN_ZONE_ON);
  expect(await dashboardToggle(page).getByRole("switch").isChecked()).toBe(false);
  await expectFixedVolumeToBeNamed();

  await running.stop();
  await shows("Zone 2 Unavailable", "Main zone Unavailable");
  expect(await page.locator("hui-warning:visible, hui-error-card:visible").count()).toBe(0);
  await photograph("unavailable");
});

it("a media card pauses, plays and skips the stream, and a zone's card and dialog name the input", async () => {
  const cards = ["stream", "main_zone"].map((id) => ({ type: "media-control", entity: `media_player.avr_${id}` }));
  const setup = { kind: "integration", state: { main: { source: "NET" } } };
  const { page, client, simulator, attributes, photograph } = await openDashboard(setup, cards);
  const [stream, zone] = [0, 1].map((place) => page.locator("hui-media-control-card").nth(place));
  const press = (name: string) => stream.getByRole("button", { name, exact: true }).click();

  await stream.getByText("Clair de lune").waitFor();
  await photograph("playing");
  await press("Pause");
  await client.waitForState("media_player.avr_stream", "paused");
  await press("Play");
  await client.waitForState("media_player.avr_stream", "playing");
  await press("Next track");
  const keys = () => simulator.received.filter(({ command }) => command === 0x08).map(({ hex }) => hex.slice(12, 17));
  await expect.poll(keys).toEqual(["10 30", "10 35", "10 0B"]);
  await stream.getByText("Clair de lune").waitFor({ state: "detached" });
  await stream.getByText((await attributes("media_player.avr_stream")).media_title).waitFor();

  simulator.remote({ main: { source: "BD" } });
  await zone.getByText("BD", { exact: true }).waitFor();
  await photograph("bd");
  await zone.getByRole("button", { name: "Show more information" }).click();
  await page.locator("more-info-media_player .media-title", { hasText: "BD" }).waitFor({ timeout: 20_000 });
  await photograph("dialog");
});
