import type { Locator, Page } from "playwright-core";
import { yamlExamples } from "../project/manual.ts";
import type { Client } from "./core/client.ts";

const URL_PATH = "avr-bridge";

/** The manual's card, the same for the main zone, and a media card that shows while the integration's player streams. */
function demoCards(): object[] {
  const zone2 = JSON.stringify(yamlExamples().find(({ type }) => type === "vertical-stack"));
  const mainZone = zone2.replaceAll("zone_2", "main_zone").replaceAll("Zone 2", "Main zone");
  const entity = "media_player.avr_stream";
  const visibility = [{ condition: "state", entity, state: ["playing", "paused", "idle"] }];
  return [JSON.parse(zone2), JSON.parse(mainZone), { type: "media-control", entity, visibility }];
}

/** Makes the demo's dashboard, or resets it, and returns its path. */
export async function createDashboard(client: Client, cards = demoCards()): Promise<string> {
  const dashboards = await client.send<{ url_path: string }[]>({ type: "lovelace/dashboards/list" });
  if (!dashboards.some(({ url_path }) => url_path === URL_PATH)) {
    await client.send({
      type: "lovelace/dashboards/create",
      url_path: URL_PATH,
      title: "AVR Bridge",
      icon: "mdi:audio-video",
    });
  }
  const sections = cards.map((card) => ({ type: "grid", cards: [card] }));
  await client.send({
    type: "lovelace/config/save",
    url_path: URL_PATH,
    config: { views: [{ title: "AVR Bridge", path: "receiver", type: "sections", sections }] },
  });
  return `/${URL_PATH}/receiver`;
}

/** The toggle of the dashboard's first tile, which is Zone 2's power. */
export function dashboardToggle(page: Page): Locator {
  return page.locator("hui-toggle-card-feature ha-control-switch").first();
}
