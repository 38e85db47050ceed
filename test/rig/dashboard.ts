import type { Locator, Page } from "playwright-core";
import type { Client } from "./core/client.ts";

const URL_PATH = "avr-bridge";

const zoneCard = (title: string, id: string) => ({
  type: "entities",
  title,
  show_header_toggle: false,
  entities: [
    { entity: `switch.${id}`, name: "Power" },
    { entity: `number.${id}_volume`, name: "Volume" },
    { entity: `select.${id}_source`, name: "Source" },
    { entity: `switch.${id}_mute`, name: "Mute" },
    { entity: `media_player.${id}`, name: "Player" },
  ],
});

const BOTH_ZONES = [zoneCard("Zone 2", "avr_zone_2"), zoneCard("Main zone", "avr_main_zone")];

/** Makes the demo's dashboard, or resets it, and returns its path. */
export async function createDashboard(client: Client, cards: object[] = BOTH_ZONES): Promise<string> {
  const dashboards = await client.send<{ url_path: string }[]>({ type: "lovelace/dashboards/list" });
  if (!dashboards.some(({ url_path }) => url_path === URL_PATH)) {
    await client.send({
      type: "lovelace/dashboards/create",
      url_path: URL_PATH,
      title: "AVR Bridge",
      icon: "mdi:audio-video",
    });
  }
  await client.send({
    type: "lovelace/config/save",
    url_path: URL_PATH,
    config: { views: [{ title: "AVR Bridge", path: "receiver", cards }] },
  });
  return `/${URL_PATH}/receiver`;
}

/** The toggle of the dashboard's first row. */
export function dashboardToggle(page: Page): Locator {
  return page.locator("ha-entity-toggle ha-switch").first();
}
