import type { Locator, Page } from "playwright-core";
import type { Client } from "./client.ts";

const URL_PATH = "avr-bridge";

/** Makes the demo's dashboard, or resets it, and returns its path. */
export async function createDashboard(client: Client, entities = ["switch.avr_zone_2"]): Promise<string> {
  const dashboards = await client.send<{ url_path: string }[]>({ type: "lovelace/dashboards/list" });
  if (!dashboards.some(({ url_path }) => url_path === URL_PATH)) {
    await client.send({
      type: "lovelace/dashboards/create",
      url_path: URL_PATH,
      title: "AVR Bridge",
      icon: "mdi:audio-video",
    });
  }
  const card = { type: "entities", title: "Receiver", show_header_toggle: false, entities };
  await client.send({
    type: "lovelace/config/save",
    url_path: URL_PATH,
    config: { views: [{ title: "AVR Bridge", path: "receiver", cards: [card] }] },
  });
  return `/${URL_PATH}/receiver`;
}

/** The toggle of the dashboard's first row. */
export function dashboardToggle(page: Page): Locator {
  return page.locator("ha-entity-toggle ha-switch").first();
}
