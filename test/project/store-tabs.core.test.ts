// The add-on's Info tab shows README.md and its Documentation tab DOCS.md, both with the frontend's Markdown element.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { launchBrowser, openHomeAssistant } from "../rig/browser.ts";
import { connectClient } from "../rig/core/client.ts";
import { sharedCore } from "../rig/core/shared-core.ts";
import { createDashboard } from "../rig/dashboard.ts";
import { projectPath } from "../rig/paths.ts";

const PICTURE = "docs/images/page.png";

let browser;
let page;
beforeAll(async () => {
  const core = await sharedCore();
  const client = await connectClient(core);
  // The tabs themselves need a real Supervisor, but a Markdown card makes the frontend load the same element.
  const path = await createDashboard(client, [{ type: "markdown", content: "Loaded" }]).finally(() => client.close());
  browser = await launchBrowser();
  page = await openHomeAssistant(browser, core, path);
  await page.locator("ha-markdown", { hasText: "Loaded" }).waitFor();
  await page.route(({ origin }) => origin !== core.url, answerInPlaceOfGitHub);
});
afterAll(() => browser?.close());

/** scripts/set-publisher points the README's picture at GitHub. It is served from this clone, and no request goes out. */
function answerInPlaceOfGitHub(route) {
  const [, file] = /^https:\/\/github\.com\/[^/]+\/[^/]+\/raw\/HEAD\/(.+)/.exec(route.request().url()) ?? [];
  return file && existsSync(projectPath(file)) ? route.fulfill({ path: projectPath(file) }) : route.abort();
}

/** Renders the text as the tabs do, and returns its title and what a reader would find broken. */
async function render(markdown: string) {
  const tab = await page.evaluateHandle(`document.createElement("ha-markdown")`);
  await tab.evaluate((element, content) => {
    Object.assign(element, { content, style: "display: block; padding: 16px; background: white" });
    element.ownerDocument.body.replaceChildren(element);
  }, markdown);
  const title = await page.locator("ha-markdown h1").textContent();
  const brokenImages = await page.locator("ha-markdown img").evaluateAll(async (images) => {
    await Promise.allSettled(images.map((image) => image.decode()));
    return images.filter((image) => image.naturalWidth === 0).map((image) => image.alt);
  });
  // The element blanks a relative address, and gives headings no id to which a link could scroll.
  const deadLinks = await page.locator("ha-markdown a:not([href^='https://'])").allTextContents();
  return { title, brokenImages, deadLinks };
}

it.each([
  ["Info", "README.md"],
  ["Documentation", "DOCS.md"],
])("the %s tab shows %s without a broken image or a dead link", async (tab, file) => {
  const shown = await render(readFileSync(projectPath(file), "utf8"));
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `store-${tab}.png`), fullPage: true });
  expect(shown).toEqual({ title: "AVR Bridge", brokenImages: [], deadLinks: [] });
});

it("a relative or missing image, a relative link and a link to a heading are reported, and what works is not", async () => {
  const repository = "https://github.com/OWNER/NAME";
  const sample = [
    "# Sample",
    `![relative](${PICTURE}) <img alt="in HTML" src="./${PICTURE}"> ![missing](${repository}/raw/HEAD/missing.png)`,
    "[a file](DOCS.md) [a heading](#sample) [by reference][page]",
    "[page]: docs/mcp.md",
    `![published](${repository}/raw/HEAD/${PICTURE}) [published](${repository}/blob/HEAD/DOCS.md)`,
    `<!-- ![waiting](${PICTURE}) --> \`[code](DOCS.md)\``,
  ];
  expect(await render(sample.join("\n\n"))).toEqual({
    title: "Sample",
    brokenImages: ["relative", "in HTML", "missing"],
    deadLinks: ["a file", "a heading", "by reference"],
  });
});
