// What the log knows, the page knows.
import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { expect, it, onTestFinished } from "vitest";
import { TOPICS } from "../../src/support/troubles.ts";
import { bridgeForTest } from "../mcp/bridge.ts";
import { connectOrdinaryUser } from "../rig/core/client.ts";
import { setUpHome } from "../rig/home.ts";
import { temporaryDirectory } from "../rig/process.ts";
import { unfold, useBrowser } from "./browser.ts";
import { call } from "./rig.ts";

const { browser } = useBrowser();

async function open(url: string) {
  const page = await browser().newPage({ viewport: { width: 375, height: 800 } });
  onTestFinished(() => page.close());
  page.setDefaultTimeout(20_000);
  await page.goto(url);
  return page;
}

const status = (page: Page, text: string | RegExp) => page.getByRole("region", { name: "Status" }).getByText(text);

async function photograph(page: Page, name: string) {
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `${name}.png`) });
}

async function connectTo(page: Page, address: string) {
  await page.getByLabel("its name or address").fill(address);
  await page.getByRole("button", { name: "Connect", exact: true }).click();
}

it("shows a trouble of every topic on the page, in the log and in the diagnostics, until it is gone", async () => {
  const { url, troubles, linesWith } = await bridgeForTest();
  const page = await open(url);
  const diagnosed = async () => (await call(`${url}/api/diagnostics`)).json().troubles;
  const samples = Object.keys(TOPICS).map((topic) => ({ topic, summary: `Bad ${topic}.`, cure: `Mend ${topic}.` }));

  for (const { topic, ...words } of samples) {
    for (const _ of ["first", "again"]) troubles.set(topic, { kind: "sample", tone: "error", ...words });
    if (topic === "options") await unfold(page, "A mistake in the options");
    await page.getByText(words.summary).waitFor();
    await page.getByText(words.cure).waitFor();
    expect(linesWith(new RegExp(`WARN +${words.summary} ${words.cure}`))).toHaveLength(1);
  }
  expect(await diagnosed()).toMatchObject(samples);

  for (const { topic } of samples) troubles.clear(topic);
  await expect.poll(() => page.getByText(/^Bad /).count()).toBe(0);
  expect(await diagnosed()).toEqual([]);
});

it("warns of a data folder that cannot be written, without its path, until it can", async () => {
  const dataDir = temporaryDirectory("data").path;
  const full = join(dataDir, "state.json.new");
  symlinkSync("/dev/full", full);
  const { url, receiver, troubles } = await bridgeForTest({ settings: { dataDir } });
  const page = await open(url);
  await status(page, /Cannot write state.json \(ENOSPC\), so a restart forgets/).waitFor();
  expect(JSON.stringify(troubles.all)).not.toContain(dataDir);
  rmSync(full);
  await receiver.set("connection", false);
  await status(page, "Cannot write").waitFor({ state: "detached" });
});

it("blames nobody for a silence until a new try has shown the cause", async () => {
  const { receiver, simulator, troubles, linesWith } = await bridgeForTest();
  const told = [];
  troubles.on("change", () => told.push(...troubles.all.filter(({ tone }) => tone === "error")));
  simulator.faults.silent = true;
  await expect.poll(() => told.length).toBe(2);
  expect(told.map(({ cure }) => cure)).toEqual(["The cause is not known yet.", expect.stringContaining("Dirac Live")]);
  expect(linesWith(/WARN.*No connection/)).toHaveLength(2);
  simulator.faults.silent = false;
  await expect.poll(() => [receiver.status.kind, troubles.all]).toEqual(["connected", []]);
});

it("says why a typed address does not work, and what is missing while the connection is off", async () => {
  const { url, simulator, receiver } = await bridgeForTest({ options: { host: undefined }, faults: { maxClients: 0 } });
  const page = await open(url);
  const address = `${simulator.host}:${simulator.websocketPort}`;
  await connectTo(page, address);
  await page.getByText(/No receiver answers.*close any other client/).waitFor();
  await photograph(page, "slots-taken");
  await simulator.stop();
  await connectTo(page, address);
  await page.getByText(/No receiver answers.*Check the address/).waitFor();

  await receiver.set("connection", false);
  await status(page, "The connection is switched off, and no receiver has been chosen yet.").waitFor();
  await page.getByText("None chosen yet").waitFor();
  await photograph(page, "off-without-address");
});

it("keeps an amplifier's fault through standby, until the amplifier says that it is gone", async () => {
  const { url, simulator, receiver } = await bridgeForTest({ model: "SA30", amplifier: { shortCircuit: true } });
  const page = await open(url);
  await status(page, "The amplifier reports a short circuit.").waitFor();
  await receiver.set("main.power", false);
  await status(page, "reported a short circuit when it was last on").waitFor();
  await photograph(page, "amplifier-fault");
  simulator.amplifier.shortCircuit = false;
  await receiver.set("main.power", true);
  await status(page, "short circuit").waitFor({ state: "detached" });
});

it("gives the entities no tick while they are missing, and says why", async () => {
  const { core, client, supervisor, bridge } = await setUpHome();
  const guest = await connectOrdinaryUser(core, client);
  onTestFinished(guest.remove);
  const asGuest = await bridge({}, { homeAssistant: { kind: "direct", url: core.url, token: guest.token } });
  const page = await open(asGuest.url);
  await status(page, "its token is not an administrator's").waitFor();
  await photograph(page, "no-administrator");
  await asGuest.stop();

  supervisor.faults.refuseCommands = ["input_text/create"];
  const dataDir = temporaryDirectory("data").path;
  const { url, troubles } = await bridge({ host: undefined }, { dataDir });
  await page.goto(url);
  await status(page, "The entities could not all be set up.").waitFor();
  await page.setViewportSize({ width: 1100, height: 800 });
  await photograph(page, "refused-helper");
  supervisor.faults.refuseCommands = [];
  await status(page, "The receiver's entities are not there yet.").waitFor();
  expect(troubles.about("entities")).toBeUndefined();
});
