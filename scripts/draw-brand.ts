// Draws the integration's icon and logo from the page's icon. It needs Chromium and the font Liberation Sans.
import { readFileSync } from "node:fs";
import { launchBrowser } from "../test/rig/browser.ts";
import { projectPath } from "../test/rig/paths.ts";

/** Home Assistant wants an icon of exactly this size, and a logo from half this height up to it. */
const HEIGHT = 256;

const icon = readFileSync(projectPath("src/page/browser/icon.svg"), "utf8");
const logo = `
  <svg viewBox="0 0 117 48" font-family="Liberation Sans">
    <svg width="48" height="48">${icon}</svg>
    <text x="55" y="23" font-size="24" font-weight="bold" letter-spacing="1.5" fill="#1398d5">AVR</text>
    <text x="54.5" y="42.5" font-size="20" letter-spacing="0.7" fill="#7585a0">Bridge</text>
  </svg>`;

const browser = await launchBrowser();
try {
  const page = await browser.newPage();
  for (const [name, svg] of Object.entries({ icon, logo })) {
    await page.setContent(`<style>body > svg { display: block; height: ${HEIGHT}px }</style>${svg}`);
    const path = projectPath(`custom_components/avr_bridge/brand/${name}.png`);
    await page.locator("body > svg").screenshot({ path, omitBackground: true });
  }
} finally {
  await browser.close();
}
