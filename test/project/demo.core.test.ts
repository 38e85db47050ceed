import { execFile, execFileSync } from "node:child_process";
import { promisify } from "node:util";
import type { Page } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "../rig/browser.ts";
import { dashboardToggle } from "../rig/dashboard.ts";
import { projectPath } from "../rig/paths.ts";
import { type OwnedProcess, spawnOwned } from "../rig/process.ts";
import { sleep, waitFor } from "../rig/wait.ts";

const READY_TIMEOUT_MS = 180_000;

function startDemo(env: NodeJS.ProcessEnv = {}, flags: string[] = []): OwnedProcess {
  const demo = spawnOwned("npm", ["--prefix", projectPath(), "run", "demo", "--", ...flags], {
    name: "the demo",
    env: { ...process.env, npm_config_update_notifier: "false", ...env },
  });
  onTestFinished(async () => {
    if (demo.isRunning()) await pressCtrlC(demo);
  });
  return demo;
}

async function pageAddress(demo: OwnedProcess): Promise<string> {
  const [, address = ""] = await demo.waitForLog(/AVR Bridge {3}(\S+)\n/);
  return address;
}

/** A terminal sends it to the whole process group. */
async function pressCtrlC(demo: OwnedProcess): Promise<void> {
  process.kill(-demo.pid, "SIGINT");
  await waitFor(() => !demo.isRunning(), { timeoutMs: 20_000, what: "the demo to end" });
}

/** Zombies are left out: they have ended, and in a container nothing may ever collect them. */
function runningProcesses() {
  return execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,stat=,args="], { encoding: "utf8" })
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([pid, , status]) => pid && !status?.startsWith("Z"))
    .map(([pid, parent, , ...args]) => ({ pid: Number(pid), parent: Number(parent), command: args.join(" ") }));
}

function descendantsOf(pid: number, processes = runningProcesses()): typeof processes {
  return processes
    .filter(({ parent }) => parent === pid)
    .flatMap((child) => [child, ...descendantsOf(child.pid, processes)]);
}

async function expectCtrlCToEnd(demo: OwnedProcess, programs: string[]): Promise<void> {
  const started = descendantsOf(demo.pid);
  for (const program of programs) expect(started.map(({ command }) => command).join("\n")).toContain(program);

  await pressCtrlC(demo);
  expect(demo.output()).toMatch(/Stopping…\n$/);
  const survivors = () => runningProcesses().filter(({ pid }) => started.some((child) => child.pid === pid));
  await expect.poll(survivors).toEqual([]);
}

/** Opens the address that is printed after this label, with the printed login. */
async function logIn(demo: OwnedProcess, label: string): Promise<Page> {
  const [, username = "", password = ""] = await demo.waitForLog(/username (\w+), password (\w+)\n/, READY_TIMEOUT_MS);
  const [, address = ""] = await demo.waitForLog(new RegExp(`${label} +(http\\S+)\n`));

  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ serviceWorkers: "block" });
  page.setDefaultTimeout(60_000);
  await page.goto(address);
  await page.locator("input[name=username]").fill(username);
  await page.locator("input[name=password]").fill(password);
  await page.keyboard.press("Enter");
  return page;
}

/** Calls an action of the main zone's player over the dashboard's own connection. */
function onMainZone(page: Page, service: string, data = {}): Promise<unknown> {
  const call = ["media_player", service, { entity_id: "media_player.avr_main_zone", ...data }];
  return page.evaluate(`document.querySelector("home-assistant").hass.callService(...${JSON.stringify(call)})`);
}

async function turnDialWhileMuted(demo: OwnedProcess, page: Page): Promise<void> {
  await onMainZone(page, "volume_mute", { is_volume_muted: true });
  for (let click = 0; click < 80; click++) {
    await Promise.all([onMainZone(page, "volume_set", { volume_level: (30 + (click % 10)) / 99 }), sleep(100)]);
  }
  await onMainZone(page, "volume_set", { volume_level: 20 / 99 });
  await demo.waitForLog(/The main zone is on: BD, volume 20, muted\n/);
  await onMainZone(page, "volume_mute", { is_volume_muted: false });
  await demo.waitForLog(/The main zone is on: BD, volume 20\n/);
}

/** Holds volume up for 40 steps and mutes at the tenth. Gives the volume at which the receiver fell silent. */
async function muteDuringHeldKey(demo: OwnedProcess, page: Page): Promise<number> {
  const before = demo.output().length;
  const calls: Promise<unknown>[] = [];
  for (let step = 1; step <= 40; step++) {
    calls.push(onMainZone(page, "volume_up"));
    if (step === 10) calls.push(onMainZone(page, "volume_mute", { is_volume_muted: true }));
    await sleep(50);
  }
  await Promise.all(calls);
  const firstMuted = () => /main zone is on: BD, volume (\d+), muted/.exec(demo.output().slice(before));
  return Number((await waitFor(firstMuted, { what: "the mute" }))[1]);
}

test("the printed address and login lead to a dashboard that works the receiver, and Ctrl-C ends it all", async () => {
  const demo = startDemo();
  const page = await logIn(demo, "Dashboard");
  await dashboardToggle(page).click();
  await demo.waitForLog(/\[receiver] Zone 2 is on/);

  await turnDialWhileMuted(demo, page);
  // It was at 30 when the mute was asked for. A mute that waited for the key would come at 60.
  expect(await muteDuringHeldKey(demo, page)).toBeLessThan(40);

  await page.goto(await pageAddress(demo));
  await page.getByText("from the host option").waitFor();
  await page.getByRole("switch", { name: "Zone 2", exact: true, checked: true }).click();
  await demo.waitForLog(/\[receiver] Zone 2 is off/);

  await expectCtrlCToEnd(demo, ["run_core.py", "avr-bridge.js"]);
});

test("with --integration, the printed address leads to Zone 2's device, whose toggle switches it", async () => {
  const demo = startDemo({}, ["--integration"]);
  const page = await logIn(demo, "Devices");
  await page.locator("ha-config-entry-device-row", { hasText: "AVR Zone 2" }).click();
  await page.locator("ha-device-entities-card ha-entity-toggle ha-switch").first().click();
  await demo.waitForLog(/\[receiver] Zone 2 is on/);
});

test("Ctrl-C while Home Assistant is starting leaves no process", async () => {
  const demo = startDemo();
  await waitFor(() => descendantsOf(demo.pid).some(({ command }) => command.includes("run_core.py")), {
    timeoutMs: READY_TIMEOUT_MS,
    intervalMs: 250,
    what: () => `the demo to start Core:\n${demo.output()}`,
  });
  await expectCtrlCToEnd(demo, ["run_core.py"]);
});

test("where Home Assistant cannot be installed, it says why and runs the rest", async () => {
  // No folder can be made inside a file, not even by root.
  const demo = startDemo({ XDG_CACHE_HOME: projectPath("package.json") });
  const [, hint = ""] = await demo.waitForLog(/another terminal: node (.+)/, READY_TIMEOUT_MS);
  expect(demo.output()).toMatch(/Carrying on without Home Assistant\. .* is not writable/);
  expect(demo.output()).not.toContain("Dashboard");
  expect(await (await fetch(await pageAddress(demo))).text()).toContain("<avr-page>");

  const { stdout } = await promisify(execFile)(process.execPath, hint.split(" "), { cwd: projectPath() });
  expect(stdout.trim()).toBe("on");
  await demo.waitForLog(/\[receiver] Zone 2 is on/);

  await expectCtrlCToEnd(demo, ["avr-bridge.js"]);
});
