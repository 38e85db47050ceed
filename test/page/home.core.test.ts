// The parts of the page that depend on a real Core: who is an administrator, arcam_fmj, and the theme.
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { explainForeign } from "../../src/receiver/receiver.ts";
import { openHomeAssistant } from "../rig/browser.ts";
import { LATEST_CORE, OLDEST_CORE } from "../rig/core/core.ts";
import { setUpHome } from "../rig/home.ts";
import { MCP_TOKEN } from "../rig/mcp.ts";
import { INGRESS_PREFIX } from "../rig/supervisor/ingress.ts";
import { waitFor } from "../rig/wait.ts";
import { expectAccessible, unfold, useBrowser } from "./browser.ts";
import { call, listen } from "./rig.ts";

const { visit, browser } = useBrowser();

async function setUp(options: object = {}, version?: string) {
  const home = await setUpHome({ version });
  const bridge = await home.bridge({ entities: "none", mcp_token: MCP_TOKEN, ...options });
  await waitFor(() => bridge.linesWith(/Connected to Home Assistant/).length);
  const owner = await home.client.send<{ id: string }>({ type: "auth/current_user" });

  async function newUser(group: string): Promise<string> {
    const message = { type: "config/auth/create", name: "Guest", group_ids: [group] };
    const { user } = await home.client.send<{ user: { id: string } }>(message);
    onTestFinished(async () => void (await home.client.send({ type: "config/auth/delete", user_id: user.id })));
    return user.id;
  }
  return { ...home, url: bridge.url, ownerId: owner.id, newUser };
}

it.each([LATEST_CORE, OLDEST_CORE])("gives the token only to an active administrator of Core %s", async (version) => {
  const { url, client, ownerId, newUser } = await setUp({}, version);
  const statusFor = async (id: string) =>
    (await call(`${url}/api/assistant`, { headers: { "x-remote-user-id": id } })).status;
  const [administrator, user] = [await newUser("system-admin"), await newUser("system-users")];
  expect(await Promise.all([ownerId, administrator, user, "nobody", ""].map(statusFor))).toEqual([
    200, 200, 403, 403, 403,
  ]);
  expect((await call(`${url}/api/assistant`)).status).toBe(403);
  // What arrives if a header of the browser's own is passed on beside the Supervisor's.
  expect(await statusFor(`${user}, ${ownerId}`)).toBe(403);

  await client.send({ type: "config/auth/update", user_id: administrator, is_active: false });
  expect(await statusFor(administrator)).toBe(403);
});

it("shows an ordinary user the controls, but no address and no token", async () => {
  const { url, newUser } = await setUp();
  const { page } = await visit(url, { userId: await newUser("system-users") });
  await unfold(page, "Receiver's address");
  await unfold(page, "Connect an assistant");
  await page.getByText("Only an administrator can see the token. You are not an administrator").waitFor();
  await page.getByRole("switch", { name: "Zone 2", exact: true }).waitFor();
  expect(await page.content()).not.toMatch(new RegExp(`127\\.0\\.0|${MCP_TOKEN}`));
});

it("keeps the tokens and the choice of receiver from an ordinary user on every route", async () => {
  const { url, ownerId, newUser, simulator, dataDir } = await setUp({ host: undefined });
  const as = (id: string) => ({ headers: { "x-remote-user-id": id } });
  const user = as(await newUser("system-users"));
  const stream = await listen(url, user);
  const body = { address: `${simulator.host}:${simulator.websocketPort}` };
  const refused = [await call(`${url}/api/receiver`, { ...user, body }), await call(`${url}/api/assistant`, user)];
  expect(refused.map(({ status }) => status)).toEqual([403, 403]);
  expect(simulator.connections).toBe(0);

  await call(`${url}/api/receiver`, { ...as(ownerId), body });
  await waitFor(() => stream.states().at(-1)?.zones.at(-1)?.power.usable);
  const paths = ["", "page.js", "health", "api/state?after=0", "api/setup", "api/diagnostics"];
  const allowed = await Promise.all(paths.map((path) => call(`${url}/${path}`, user)));
  allowed.push(await call(`${url}/api/controls/zone2.power`, { ...user, body: { value: true } }));
  expect(allowed.filter(({ status }) => status !== 200)).toEqual([]);
  expect(simulator.state.zone2.power).toBe(true);
  expect((await call(`${url}/mcp`, { ...user, body: {} })).status).toBe(401);

  const { tokens } = JSON.parse(await readFile(join(dataDir, "state.json"), "utf8"));
  const seen = JSON.stringify([refused, allowed, stream.updates]);
  for (const secret of [MCP_TOKEN, tokens.everything, tokens.receiver, simulator.host]) {
    expect(seen.includes(secret), secret).toBe(false);
  }
});

it("keeps the entities working with mistakes in the options, and names each in the log and on the page", async () => {
  const { client, simulator, daemon } = await setUpHome();
  const sources = [
    { input: "FM", name: "<b>Radio</b>" },
    { input: "DAB", name: "<b>Radio</b>" },
    { input: "CD", name: "Unknown" },
    { input: "FM" },
  ];
  const { url, waitForLog } = await daemon({ sources, mcp_token: "hunter2", log_level: "error" });
  await waitForLog(/calls both FM and DAB .* Give DAB another name/);
  await client.waitForState("switch.avr_zone_2", "off");
  await client.callService("switch", "turn_on", { entity_id: "switch.avr_zone_2" });
  const entity_id = "select.avr_zone_2_source";
  await client.waitForState(entity_id, "NET");
  await client.callService("select", "select_option", { entity_id, option: "Unknown (CD)" });
  await waitFor(() => simulator.state.zone2.source === "CD");

  const owner = await client.send<{ id: string }>({ type: "auth/current_user" });
  const { page } = await visit(url, { userId: owner.id });
  await unfold(page, "Connect an assistant");
  await unfold(page, "4 mistakes in the options");
  await page.getByText("There is no token until").waitFor();
  expect(await page.getByRole("list", { name: "Mistakes" }).getByRole("listitem").allTextContents()).toEqual([
    expect.stringContaining("lists the input FM twice"),
    expect.stringContaining('DAB is offered as "<b>Radio</b> (DAB)"'),
    expect.stringContaining('CD is offered as "Unknown (CD)"'),
    expect.stringContaining("MCP is closed"),
  ]);
  expect((await page.content()) + (await call(`${url}/api/diagnostics`)).body).not.toContain("hunter2");
  await expectAccessible(page);
});

it("tells an administrator how to connect an assistant, and copies without the clipboard of HTTPS", async () => {
  const { url, ownerId, supervisor } = await setUp();
  const { page } = await visit(url, { userId: ownerId });
  await unfold(page, "Connect an assistant");
  await page.getByText("The port is not published yet").waitFor();
  await expectAccessible(page);

  supervisor.selfInfo.network = { "8099/tcp": 18099 };
  await page.reload();
  await page.context().grantPermissions(["clipboard-read"]);
  await page.evaluate("window.kept = navigator.clipboard; delete Navigator.prototype.clipboard");
  await unfold(page, "Connect an assistant");
  await page.getByRole("button", { name: "VS Code" }).click();
  await page.getByRole("button", { name: "Copy the configuration" }).click();
  await page.getByText("Copied the configuration").waitFor();
  expect(JSON.parse(await page.evaluate("kept.readText()")).servers.avr).toEqual({
    type: "http",
    url: "http://127.0.0.1:18099/mcp",
    headers: { Authorization: `Bearer ${MCP_TOKEN}` },
  });
  expect(await page.content()).not.toMatch(new RegExp(`not published|${MCP_TOKEN}`));
  await page.getByRole("button", { name: "Show the token" }).click();
  await page.getByText(MCP_TOKEN, { exact: true }).waitFor();
});

it("tells an administrator, and nobody else, while the add-on's watchdog is off", async () => {
  const { url, ownerId, supervisor, newUser } = await setUp();
  const ask = (id: string) => call(`${url}/api/watchdog`, { headers: { "x-remote-user-id": id } });
  expect((await ask(ownerId)).json(), "while the Supervisor does not say").toEqual({ isOff: false });
  supervisor.selfInfo.watchdog = false;
  expect((await ask(await newUser("system-users"))).status).toBe(403);

  const { page } = await visit(url, { userId: ownerId });
  const notice = page.getByText("Turn on Watchdog");
  await notice.waitFor();
  await expectAccessible(page);
  supervisor.selfInfo.watchdog = true;
  await notice.waitFor({ state: "detached" });
});

it("lets an administrator type the receiver's address", async () => {
  const { url, ownerId, simulator } = await setUp({ host: undefined });
  const { page } = await visit(url, { userId: ownerId });
  const type = async (address: string) => {
    await page.getByLabel("its name or address").fill(address);
    await page.keyboard.press("Enter");
  };
  await type("not an address");
  await page.getByRole("alert").getByText("The address must be").waitFor();
  await expectAccessible(page);

  const address = `${simulator.host}:${simulator.websocketPort}`;
  await type(address);
  await page.getByText(`${address}, typed here`).waitFor();
  await page.getByRole("switch", { name: "Main zone", exact: true, checked: true }).waitFor();
});

it("lists the receivers that were found, and sends the one that is chosen", async () => {
  const { url, ownerId } = await setUp({ host: undefined });
  const { page } = await visit(url, { userId: ownerId });
  // This Core does not search, since that would send multicast.
  const candidates = ["Lounge", "<b>Cinema</b>"].map((name, index) => {
    return {
      udn: `uuid:${index}`,
      name,
      model: "AVR30",
      hostname: `127.0.0.1${index}`,
      answered: index > 0,
      inUse: false,
    };
  });
  const foreign = { series: "arcam_st5", explanation: explainForeign("arcam_st5") };
  candidates.push({ udn: "uuid:2", name: "Study", model: "ARCAM ST5", hostname: "127.0.0.12", foreign });
  const location = { origin: "none", search: "running", candidates };
  await page.route("**/api/setup", (route) => route.fulfill({ json: { administrator: true, location } }));
  await page.reload();
  await page.getByText("AVR30 · 127.0.0.10 · does not answer").waitFor();
  await page.getByText("harman_luxury").waitFor();
  expect(await page.getByLabel("Use Study").count()).toBe(0);
  await expectAccessible(page);

  const [request] = await Promise.all([
    page.waitForRequest("**/api/receiver"),
    page.getByLabel("Use <b>Cinema</b>").click(),
  ]);
  expect(request.postDataJSON()).toEqual({ udn: "uuid:1" });
  await page.getByRole("alert").getByText("no longer on the network").waitFor();
});

it("says when Home Assistant is away, and while arcam_fmj is set up too", async () => {
  const { url, core, client, simulator } = await setUp();
  const { page } = await visit(url);
  await core.stop();
  await page.getByText("Home Assistant is starting or stopped").waitFor();

  // Written into Core's storage, since its config flow would also dial a port that is not the test's.
  const path = join(core.configDir, ".storage/core.config_entries");
  const storage = JSON.parse(await readFile(path, "utf8"));
  const now = new Date().toISOString();
  storage.data.entries.push({
    ...{ entry_id: "arcam", domain: "arcam_fmj", title: "Arcam", source: "user", version: 1, minor_version: 1 },
    ...{ data: { host: simulator.host, port: simulator.tcpPort }, options: {}, discovery_keys: {}, subentries: [] },
    ...{ unique_id: null, disabled_by: null, pref_disable_new_entities: false, pref_disable_polling: false },
    ...{ created_at: now, modified_at: now },
  });
  await writeFile(path, JSON.stringify(storage));
  await core.start();
  onTestFinished(async () => void (await client.rest("DELETE", "/api/config/config_entries/entry/arcam")));

  const warning = page.getByText("(arcam_fmj) is set up too");
  await warning.waitFor();
  expect((await call(`${url}/api/diagnostics`)).json().homeAssistant.arcamFmjSetUp).toBe(true);
  await client.send({ type: "config_entries/disable", entry_id: "arcam", disabled_by: "user" });
  await warning.waitFor({ state: "detached" });
});

it("can be framed by Home Assistant's frontend, and follows its theme", async () => {
  const { url, core } = await setUp();
  const page = await openHomeAssistant(browser(), core, "/profile/general", { colorScheme: "light" });
  onTestFinished(() => page.unrouteAll({ behavior: "ignoreErrors" }).then(() => page.close()));
  await page.locator("ha-sidebar").waitFor();
  // Under Core's own origin, as the real ingress is. A route cannot stream, so the page has to poll.
  const prefix = core.url + INGRESS_PREFIX;
  await page.route(`${prefix}/**`, async (route) => {
    const path = route.request().url().slice(prefix.length);
    if (path !== "/api/events") await route.fulfill({ response: await route.fetch({ url: url + path }) });
  });
  await page.evaluate(
    `document.body.prepend(Object.assign(document.createElement("iframe"), { src: "${INGRESS_PREFIX}/" }))`,
  );

  const card = page.frameLocator("body > iframe").getByRole("region", { name: "Main zone" });
  const looks = () =>
    card.evaluate((element) => {
      const { backgroundColor, colorScheme } = getComputedStyle(element);
      return [backgroundColor, colorScheme];
    });
  expect(await looks()).toEqual(["rgb(255, 255, 255)", "light"]);
  await page.locator("home-assistant").evaluate((element) => {
    element.dispatchEvent(new CustomEvent("settheme", { detail: { dark: true } }));
  });
  await expect.poll(looks).toEqual(["rgb(28, 28, 28)", "dark"]);
});
