import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { findChromium } from "./chromium.ts";
import type { CoreAddress } from "./core/connection.ts";

const DAY_IN_SECONDS = 24 * 60 * 60;

export async function launchBrowser(): Promise<Browser> {
  const executablePath = findChromium();
  if (!executablePath) {
    throw new Error("This test needs Chromium or Chrome. Install one, or set CHROMIUM to the path of its executable.");
  }
  return await chromium.launch({
    executablePath,
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--disable-quic",
      "--disable-gpu",
      "--no-first-run",
      "--no-proxy-server",
      // Every other name or address fails to resolve, so no request can leave loopback.
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.*, EXCLUDE localhost",
    ],
  });
}

/** Opens a page of Home Assistant, logged in as its owner. */
export async function openHomeAssistant(
  browser: Browser,
  { url, token }: CoreAddress,
  path = "/",
  options: BrowserContextOptions = {},
): Promise<Page> {
  const hassTokens = JSON.stringify({
    hassUrl: url,
    clientId: `${url}/`,
    access_token: token,
    expires_in: DAY_IN_SECONDS,
    expires: Date.now() + DAY_IN_SECONDS * 1000,
  });
  const page = await browser.newPage({
    viewport: { width: 1100, height: 700 },
    locale: "en-GB",
    // The frontend reloads the page when its service worker takes over.
    serviceWorkers: "block",
    storageState: {
      cookies: [],
      origins: [{ origin: url, localStorage: [{ name: "hassTokens", value: hassTokens }] }],
    },
    ...options,
  });
  page.setDefaultTimeout(60_000);
  await page.goto(new URL(path, url).href);
  return page;
}
