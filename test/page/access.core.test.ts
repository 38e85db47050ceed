// Who may see what, as a person meets it in Chromium.
import { createServer } from "node:http";
import type { Page } from "playwright-core";
import { describe, expect, it, onTestFinished } from "vitest";
import { WRONG_TOKENS_A_MINUTE } from "../../src/http/mcp-route.ts";
import { readOptions } from "../../src/options/settings.ts";
import { bridgeForTest } from "../mcp/bridge.ts";
import { setUpHome } from "../rig/home.ts";
import { MCP_TOKEN } from "../rig/mcp.ts";
import { listenOnFreePort, waitFor } from "../rig/wait.ts";
import { unfold, useBrowser } from "./browser.ts";

const { visit } = useBrowser();

const zone2 = (page: Page, checked?: boolean) => page.getByRole("switch", { name: "Zone 2", exact: true, checked });

describe("beside Home Assistant Container", () => {
  async function signIn(page: Page, token: string) {
    await page.getByLabel("Token").fill(token);
    await page.keyboard.press("Enter");
  }

  async function signedIn() {
    const bridge = await bridgeForTest();
    const tab = await visit(bridge.url, { host: "nas.example" });
    tab.expected.push(/status of (401|50[23])/);
    await signIn(tab.page, MCP_TOKEN);
    await zone2(tab.page).waitFor();
    return { ...bridge, ...tab };
  }

  /** Takes the tab to a page of the test's own. To Chromium, localhost and 127.0.0.1 are two sites. */
  async function openElsewhere(page: Page, hostname: string, html: string) {
    const server = createServer((_request, response) => response.setHeader("content-type", "text/html").end(html));
    const port = await listenOnFreePort(server);
    onTestFinished(() => void server.close().closeAllConnections());
    page.removeAllListeners("request");
    await page.goto(`http://${hostname}:${port}/`);
  }

  it("lets another page link to it for a visitor who is signed in, but change nothing", async () => {
    const { page, ingress, expected, simulator } = await signedIn();
    expected.push(/status of 40[34]|CORS|ERR_FAILED|ERR_BLOCKED_BY_RESPONSE/);
    const target = `${ingress.url}api/controls/zone2.power`;
    const html = `<a href="${ingress.url}">Receiver</a><form method="post" action="${target}"><button>Send</button></form>`;
    // Another site, and another port of the same site, whose requests carry the cookie.
    for (const [hostname, refusal] of [
      ["localhost", "needs the token"],
      ["127.0.0.1", "Other web pages may not use AVR Bridge"],
    ] as const) {
      await openElsewhere(page, hostname, html);
      await page.evaluate(async (url) => {
        const request = { method: "POST", credentials: "include", body: '{"value":true}' } as const;
        const headers = { "content-type": "application/json" };
        await Promise.allSettled([fetch(url, { ...request, mode: "no-cors" }), fetch(url, { ...request, headers })]);
      }, target);
      await page.getByRole("button").click();
      await page.getByText(refusal).waitFor();
    }
    expect(simulator.state.zone2.power).toBe(false);

    await openElsewhere(page, "localhost", html);
    await page.getByRole("link").click();
    await zone2(page).waitFor();
    await page.reload();
    await zone2(page).click();
    await zone2(page, true).waitFor();
    // Chromium asks for an icon of its own accord when it shows a refusal as plain JSON.
    ingress.strays.splice(0, Infinity, ...ingress.strays.filter((path) => path !== "/favicon.ico"));
  });

  it("says that the token has changed or is unusable, and takes an open page's requests for no guesses", async () => {
    const { page, ingress, stop } = await signedIn();
    const token = "another-token-altogether";
    const second = await bridgeForTest({ options: { mcp_token: token } });
    ingress.target = second.url;
    await stop();
    await page.getByRole("alert").getByText("The token has changed since you signed in").waitFor();
    // What the page asks in that many seconds, without the wait.
    await page.evaluate(
      (length) => Promise.all(Array.from({ length }, () => fetch("api/state").then(({ status }) => status))),
      WRONG_TOKENS_A_MINUTE + 1,
    );
    await page.getByRole("button", { name: "Reload" }).click();
    await page.getByLabel("Token").waitFor();
    expect(await page.getByRole("alert").textContent()).toBe("The token has changed since you signed in.");
    await signIn(page, "mistyped");
    await page.getByText("That token is wrong").waitFor();
    await signIn(page, token);
    await zone2(page).waitFor();

    ingress.target = (await bridgeForTest({ connected: false, settings: readOptions({ mcp_token: "short" }) })).url;
    await second.stop();
    await page.getByRole("alert").getByText("The option mcp_token is unusable").waitFor();
  });
});

describe("an administrator with the assistant's card open", () => {
  async function setUp() {
    const home = await setUpHome();
    const bridge = await home.bridge({ entities: "none", mcp_token: MCP_TOKEN });
    await waitFor(() => bridge.linesWith(/Connected to Home Assistant/).length);
    const create = { type: "config/auth/create", name: "Guest", group_ids: ["system-admin"] };
    const { user } = await home.client.send<{ user: { id: string } }>(create);
    const remove = () => home.client.send({ type: "config/auth/delete", user_id: user.id });
    // A test may have removed the user already.
    onTestFinished(async () => void (await remove().catch(() => {})));
    const moveTo = (group: string) =>
      home.client.send({ type: "config/auth/update", user_id: user.id, group_ids: [group] });
    async function openCard() {
      const tab = await visit(bridge.url, { userId: user.id });
      await unfold(tab.page, "Connect an assistant");
      const reveal = tab.page.getByRole("button", { name: "Show the token" });
      await reveal.waitFor();
      return { ...tab, reveal, token: tab.page.getByText(MCP_TOKEN, { exact: true }) };
    }
    return { ...home, moveTo, remove, openCard };
  }

  it("loses the token and the address when demoted or removed, and has them again when promoted", async () => {
    const { moveTo, remove, openCard, simulator } = await setUp();
    const { page, reveal, token } = await openCard();
    const refusal = page.getByText("Only an administrator can see the token. You are not an administrator");
    await reveal.click();
    await token.waitFor();
    await moveTo("system-users");
    await refusal.waitFor();
    expect(await page.content()).not.toContain(MCP_TOKEN);
    expect(await page.content()).not.toContain(simulator.host);

    await moveTo("system-admin");
    await reveal.waitFor();
    expect(await token.count()).toBe(0);
    await remove();
    await refusal.waitFor();
  });

  it("cannot reveal the token even if the page has not heard of the demotion, and is told why", async () => {
    const { moveTo, openCard, supervisor } = await setUp();
    supervisor.faults.refuseCommands = ["subscribe_events"];
    const { page, expected, reveal, token } = await openCard();
    expected.push(/status of 403/);
    await moveTo("system-users");
    await reveal.click();
    await page.getByRole("alert").getByText("You are not an administrator").waitFor();
    expect(await page.content()).not.toContain(MCP_TOKEN);

    await moveTo("system-admin");
    await page.getByRole("button", { name: "Try again" }).click();
    await reveal.click();
    await token.waitFor();
  });
});
