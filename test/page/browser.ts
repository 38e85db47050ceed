// For the tests that use the page in Chromium.
import axe from "axe-core";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchBrowser } from "../rig/browser.ts";
import { type IngressOptions, startIngress } from "../rig/supervisor/ingress.ts";

/** One browser for a whole test file. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  /** A tab whose test fails on an error in its console, unless that matches one of `expected`. */
  async function newTab() {
    const page = await browser.newPage({ viewport: { width: 1100, height: 800 } });
    page.setDefaultTimeout(20_000);
    const errors: string[] = [];
    const expected: RegExp[] = [];
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(String(error)));
    onTestFinished(async () => {
      await page.close();
      expect(errors.filter((error) => !expected.some((pattern) => pattern.test(error)))).toEqual([]);
    });
    return { page, expected };
  }

  /** The page behind ingress. The test also fails on any request outside the prefix. */
  async function visit(bridgeUrl: string, options?: IngressOptions) {
    const ingress = await startIngress(bridgeUrl, options);
    const strays = ingress.strays;
    // These run last to first, so the tab closes before ingress does.
    onTestFinished(async () => {
      await ingress.stop();
      expect(strays).toEqual([]);
    });
    const tab = await newTab();
    tab.page.on("request", (request) => request.url().startsWith(ingress.url) || strays.push(request.url()));
    await tab.page.goto(ingress.url);
    return { ...tab, ingress };
  }

  return { visit, browser: () => browser };
}

export const unfold = (page: Page, title: string) => page.getByRole("heading", { name: title }).click();

/** In both themes and at both widths: axe-core finds nothing, and nothing sticks out sideways. */
export async function expectAccessible(page: Page): Promise<void> {
  await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ["light", 320],
    ["dark", 320],
    ["dark", 1100],
    ["light", 1100],
  ] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    await page.setViewportSize({ width, height: 800 });
    const { violations } = await page.evaluate<axe.AxeResults>("axe.run()");
    const found = violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
    );
    expect(found, `${colorScheme}, ${width} px`).toEqual([]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(width);
  }
}
