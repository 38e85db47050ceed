import { execFile, execFileSync } from "node:child_process";
import { promisify } from "node:util";
import type { Page } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "../rig/browser.ts";
import { dashboardToggle } from "../rig/dashboard.ts";
import { projectPath } from "../rig/paths.ts";
import { type OwnedProcess, spawnOwned } from "../rig/process.ts";
import { waitFor } from "../rig/wait.ts";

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
  await expect.poll(survivors, { timeout: 5000 }).toEqual([]);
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

test("the printed address and login lead to a toggle that switches Zone 2, and Ctrl-C ends it all", async () => {
  const demo = startDemo();
  const page = await logIn(demo, "Dashboard");
  await dashboardToggle(page).click();
  await demo.waitForLog(/\[receiver] Zone 2 is on/);

  await page.goto(await pageAddress(demo));
  await page.getByText("from the host option").waitFor();
  await page.getByRole("switch", { name: "Zone 2", exact: true, checked: true }).click();
  await demo.waitForLog(/\[receiver] Zone 2 is off/);

  await expectCtrlCToEnd(demo, ["run_core.py", "avr-bridge.js"]);
});

test("with --integration, the printed address leads to Zone 2's device, whose toggle switches it", async () => {
  const demo = startDemo({}, ["--integration"]);
  const page = await logIn(demo, "Devices");
  // The row, which lies over its own text, takes the click.
  await page.getByText("AVR Zone 2", { exact: true }).click({ force: true });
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
