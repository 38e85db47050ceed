// The page in Chromium, behind ingress, with a simulated receiver.
import { readFile } from "node:fs/promises";
import type { Page } from "playwright-core";
import { describe, expect, it } from "vitest";
import { bridgeForTest } from "../mcp/bridge.ts";
import { MCP_TOKEN } from "../rig/mcp.ts";
import { simulatorForTest } from "../rig/receiver.ts";
import { waitFor } from "../rig/wait.ts";
import { expectAccessible, unfold, useBrowser } from "./browser.ts";
import { INGRESS_PEER, loneSupervisor } from "./rig.ts";

const { visit } = useBrowser();

const toggle = (page: Page, name: string, checked?: boolean) =>
  page.getByRole("switch", { name, exact: true, checked });
const volume = (page: Page) => page.getByRole("slider", { name: "Main zone volume" });
const showsVolume = (page: Page, value: number) =>
  page.getByRole("region", { name: "Main zone" }).getByText(String(value), { exact: true }).waitFor();

async function addOn(setup: Parameters<typeof bridgeForTest>[0] = {}) {
  const { homeAssistant } = await loneSupervisor();
  return await bridgeForTest({ ...setup, settings: { homeAssistant } });
}

async function setUp(setup?: Parameters<typeof addOn>[0]) {
  const bridge = await addOn(setup);
  const tab = await visit(bridge.url, { peer: INGRESS_PEER });
  await showsVolume(tab.page, 40);
  return { ...bridge, ...tab };
}

describe("the controls", () => {
  it("change the receiver, and follow its remote", async () => {
    const { page, simulator } = await setUp();
    await toggle(page, "Zone 2").click();
    await toggle(page, "Zone 2", true).waitFor();
    await page.getByLabel("Zone 2 source").selectOption("CD");
    await volume(page).fill("55");
    await page.getByRole("button", { name: "Lower Subwoofer trim" }).click();
    await expect
      .poll(() => simulator.state)
      .toMatchObject({ zone2: { power: true, source: "CD" }, main: { volume: 55 }, sound: { subwooferTrim: -0.5 } });

    simulator.remote({ main: { volume: 20, mute: true }, zone2: { source: "FM" } });
    await showsVolume(page, 20);
    await toggle(page, "Main zone mute", true).waitFor();
    await expect.poll(() => page.getByLabel("Zone 2 source").inputValue()).toBe("FM");
    expect(await volume(page).inputValue()).toBe("20");
  });

  it("send one volume for a drag, and leave the slider under the pointer meanwhile", async () => {
    const { page, simulator, receiver } = await setUp();
    await volume(page).hover();
    await page.mouse.down();
    await volume(page).hover({ position: { x: 60, y: 20 } });
    const held = Number(await volume(page).inputValue());
    simulator.remote({ main: { volume: 45 } });
    await page.getByText(`45 → ${held}`).waitFor();
    await page.mouse.up();
    await showsVolume(page, held);
    expect([simulator.state.main.volume, receiver.journal.counters.commands]).toEqual([held, 1]);
  });

  it("are pending until the receiver confirms, and a value that was replaced is no failure", async () => {
    const { page, simulator } = await setUp();
    simulator.faults.busy = true;
    await toggle(page, "Main zone mute").click();
    await volume(page).fill("50");
    await volume(page).fill("51");
    await page.getByText("Waiting for the receiver, which still says 40").waitFor();
    expect(await toggle(page, "Main zone mute", false).getAttribute("aria-busy")).toBe("true");

    simulator.faults.busy = false;
    await showsVolume(page, 51);
    await toggle(page, "Main zone mute", true).waitFor();
    expect(await page.getByRole("alert").count()).toBe(0);
  });

  it("say why a change failed, and go back to the receiver's value", async () => {
    const { page, simulator } = await setUp();
    simulator.faults = { lyingAcks: true, ignoreKeys: true };
    const bass = page.getByRole("spinbutton", { name: "Bass" });
    await page.getByLabel("Main zone source").selectOption("CD");
    await volume(page).fill("60");
    await bass.fill("3");
    await bass.press("Enter");
    for (const reason of ["source was not set to CD", "volume was not set to 60", "Bass was not set to 3"]) {
      await page.getByRole("alert").getByText(reason).waitFor();
    }
    const inputs = [page.getByLabel("Main zone source"), volume(page), bass];
    expect(await Promise.all(inputs.map((input) => input.inputValue()))).toEqual(["BD", "40", "0"]);
    await expectAccessible(page);
  });

  it("work from the keyboard, which keeps its place", async () => {
    const { page, simulator } = await setUp();
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press("Tab", "Tab", "Enter");
    await showsVolume(page, 39);
    await press("Tab", "ArrowRight", "ArrowRight", "ArrowRight");
    await showsVolume(page, 42);
    await press("Tab", "Tab", "Space", "Tab", "ArrowDown");
    await waitFor(() => simulator.state.main.mute && simulator.state.main.source === "AV");
  });

  it("release the receiver for Dirac Live, and take it back", async () => {
    const { page, simulator } = await setUp();
    await toggle(page, "Connection").click();
    await page.getByText("The receiver is released").waitFor();
    await waitFor(() => simulator.connections === 0);
    await expectAccessible(page);
    await page.getByRole("button", { name: "Switch the connection on" }).click();
    await showsVolume(page, 40);
  });
});

describe("an action's result", () => {
  const alert = (page: Page, text: string | RegExp) => page.getByRole("alert").filter({ hasText: text });
  const bass = (page: Page) => page.getByRole("spinbutton", { name: "Bass" });

  it("stays when the value moved with the failure, and goes with standby", async () => {
    const { page, simulator } = await setUp({ faults: { mainMaxVolume: 55 } });
    await volume(page).fill("70");
    await showsVolume(page, 55);
    await alert(page, "only as far as 55").waitFor();
    simulator.faults.busy = true;
    await bass(page).fill("5");
    await bass(page).press("Enter");
    await page.getByText("Waiting for the receiver").waitFor();
    simulator.remote({ sound: { bass: 3 } });
    simulator.faults.busy = false;
    await alert(page, /Bass.*on the receiver/).waitFor();
    expect(await alert(page, "only as far as 55").count()).toBe(1);

    simulator.remote({ main: { power: false } });
    await expect.poll(() => page.getByRole("alert").count()).toBe(0);
  });

  it("outlasts its row when the receiver falls silent, and the address in use is then no success", async () => {
    const { url, simulator } = await bridgeForTest({ options: { host: undefined } });
    const { page, expected } = await visit(url, { host: "nas.example" });
    expected.push(/status of 401/);
    await page.getByLabel("Token").fill(MCP_TOKEN);
    await page.keyboard.press("Enter");
    const connectTo = async (address: string) => {
      await page.getByLabel("its name or address").fill(address);
      await page.keyboard.press("Enter");
    };
    const mistyped = await simulatorForTest({ faults: { silent: true } });
    await connectTo(`${mistyped.host}:${mistyped.websocketPort}`);
    await waitFor(() => mistyped.connections > 0);
    const address = `${simulator.host}:${simulator.websocketPort}`;
    await connectTo(address);
    await expect.poll(() => bass(page).inputValue()).toBe("0");
    await unfold(page, "Receiver's address");
    expect([mistyped.connections, await page.getByRole("alert").count()]).toEqual([0, 0]);

    simulator.faults.silent = true;
    await page.getByRole("button", { name: "Raise Bass" }).click();
    await bass(page).waitFor({ state: "detached" });
    await connectTo(address);
    await alert(page, "Bass was not set to 1").waitFor();
    await alert(page, "No receiver answers at").waitFor();
    await page.getByRole("button", { name: "Dismiss: Bass" }).click();
    await alert(page, "Bass").waitFor({ state: "detached" });
  });

  it("is a failure when the receiver cannot be taken back, until it answers", async () => {
    const { page, simulator, receiver, expected } = await setUp();
    expected.push(/status of 502/);
    await receiver.set("connection", false);
    simulator.faults = { maxClients: 0, closeExtraClients: true };
    const button = page.getByRole("button", { name: "Switch the connection on" });
    await page.route("**/api/controls/*", (route) => route.fulfill({ status: 502 }), { times: 1 });
    await button.click();
    await alert(page, "AVR Bridge did not answer").waitFor();
    await button.click();
    await alert(page, "switched on, but not made yet").waitFor();
    // An automation is still told only that the switch is on.
    await expect(receiver.set("connection", true)).resolves.toBeUndefined();
    simulator.faults = {};
    await page.getByRole("alert").waitFor({ state: "detached" });
  });

  it("never comes of a step from an unknown value, and the remote leaves typing alone", async () => {
    const { page, simulator, receiver } = await setUp({ state: { sound: { bass: 2 } } });
    await expect.poll(() => bass(page).inputValue()).toBe("2");
    await bass(page).fill("7");
    simulator.remote({ sound: { bass: 4 }, main: { volume: 41 } });
    await waitFor(() => receiver.value("sound.bass") === 4);
    await showsVolume(page, 41);
    expect(await bass(page).inputValue()).toBe("7");
    await bass(page).press("Escape");
    expect(await bass(page).inputValue()).toBe("4");

    simulator.remote({ main: { power: false } });
    await toggle(page, "Main zone", false).waitFor();
    simulator.faults.wakeMs = 20_000;
    simulator.remote({ main: { power: true } });
    await toggle(page, "Main zone", true).waitFor();
    await expect.poll(() => bass(page).inputValue()).toBe("");
    for (const name of ["Raise Bass", "Lower Balance", "Raise Subwoofer trim"]) {
      await page.getByRole("button", { name, disabled: true }).click({ force: true });
    }
    await bass(page).press("ArrowUp");
    expect([await page.locator("[pending]").count(), receiver.journal.counters.commands]).toEqual([0, 0]);
  });
});

describe("listening", () => {
  const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

  it("has buttons for the playback, in one row", async () => {
    const { page, simulator } = await setUp({ state: { main: { source: "NET" } } });
    const card = page.getByRole("region", { name: "Playing" });
    const first = simulator.state.network.title;
    await button(page, "Next track").click();
    await waitFor(() => simulator.state.network.title !== first);
    await button(page, "Previous track").click();
    await waitFor(() => simulator.state.network.title === first);
    await button(page, "Pause").click();
    await button(page, "Play").waitFor();
    expect([await card.getByText("Paused").count(), await card.getByRole("combobox").count()]).toEqual([1, 0]);
    await button(page, "Stop").click();
    await card.getByText("Stopped").waitFor();
    await button(page, "Play").click();
    await waitFor(() => simulator.state.network.playback === 2);
  });

  it("gives each zone a card of its own, and one to both when they hear the same", async () => {
    const state = { main: { source: "NET" }, zone2: { power: true, source: "FM" } };
    const { page, simulator } = await setUp({ state });
    const card = (where: string) => page.getByRole("region", { name: `Playing in ${where}` });
    const expectApart = async (streaming: string, tuned: string) => {
      await card(streaming).getByText(simulator.state.network.title).waitFor();
      await card(tuned)
        .getByLabel(/preset/i)
        .first()
        .waitFor();
      expect(
        await card(streaming)
          .getByLabel(/preset/i)
          .count(),
      ).toBe(0);
    };
    await expectApart("the main zone", "Zone 2");
    simulator.remote({ main: { source: "FM" }, zone2: { source: "NET" } });
    await expectApart("Zone 2", "the main zone");
    simulator.remote({ main: { source: "NET" } });
    await card("both zones").getByText(simulator.state.network.title).waitFor();
    expect(await page.getByRole("region", { name: "Playing" }).count()).toBe(1);
  });

  it("has no stop button for a streamer that has no such key", async () => {
    const { page } = await setUp({ model: "ST60", state: { main: { source: "NET" } } });
    await button(page, "Pause").waitFor();
    expect(await button(page, "Stop").count()).toBe(0);
  });

  it("lists the presets by name, in place of their numbers", async () => {
    const { page, simulator } = await setUp({ state: { main: { source: "FM" } } });
    const presets = page.getByRole("combobox", { name: "Preset" });
    await presets.selectOption({ index: 2 });
    await waitFor(() => simulator.state.tuner.preset === 3);
    expect(await presets.getByRole("option").first().textContent()).toMatch(/[a-z]/i);
    expect(await page.getByRole("spinbutton", { name: "Tuner preset" }).count()).toBe(0);
  });
});

describe("the rest of the page", () => {
  it("makes an amplifier's fault stand out, and says nothing of Zone 2", async () => {
    const { page, simulator } = await setUp({ model: "SA30", state: { main: { source: "NET" } } });
    const health = page.getByRole("region", { name: "Health" });
    await page.getByText("Not plugged in").waitFor();
    await expect.poll(() => health.getByText("No fault").count()).toBe(2);
    simulator.amplifier.dcOffset = true;
    await health.getByRole("alert").getByText("Fault").waitFor();
    expect(await page.locator("main").innerText()).not.toMatch(/zone 2/i);
    await expectAccessible(page);
  });

  it("keeps markup in a receiver's text as text, and is accessible with everything unfolded", async () => {
    const title = '<img src="x" onerror="alert(1)"><b>Hi</b>';
    const state = { zone2: { power: true }, network: { title }, sound: { roomEqNames: ["<i>Sofa</i>"] } };
    const { page } = await setUp({ state });
    for (const card of ["Zone 2 limits", "Frames", "Receiver's address", "Connect an assistant"])
      await unfold(page, card);
    await page.getByRole("region", { name: "Playing" }).getByText(title).waitFor();
    await page.getByRole("list", { name: "Frames" }).waitFor();
    expect(await page.getByLabel("Room EQ").textContent()).toContain("<i>Sofa</i>");
    expect(await page.locator("main :is(img, b, i)").count()).toBe(0);
    await expectAccessible(page);
  });

  it("holds the frames still while they are read", async () => {
    const { page } = await setUp();
    await unfold(page, "Frames");
    const list = page.getByRole("list", { name: "Frames" });
    await list.press("PageDown");
    await page.getByText("Paused").waitFor();
    const held = await list.textContent();
    await page.getByText(/Paused\. \d\d+ newer/).waitFor();
    expect(await list.textContent()).toBe(held);
    await page.getByRole("button", { name: "Resume" }).click();
    await page.getByText("newest first").waitFor();
    expect(await list.textContent()).not.toBe(held);
  });

  it("saves the diagnostics from memory, and says when they cannot be fetched", async () => {
    const { page, expected } = await setUp();
    expected.push(/status of (401|502)/);
    const button = page.getByRole("button", { name: "Download diagnostics" });
    for (const [status, cure] of [
      [502, "Try again"],
      [401, "Your session has ended"],
    ] as const) {
      await page.route("**/api/diagnostics", (route) => route.fulfill({ status }), { times: 1 });
      await button.click();
      await page.getByRole("alert").getByText(`could not be fetched. ${cure}`).waitFor();
    }

    const [download] = await Promise.all([page.waitForEvent("download"), button.click()]);
    expect(download.url()).toMatch(/^blob:/);
    expect(download.suggestedFilename()).toBe("avr-bridge-diagnostics.json");
    expect(JSON.parse(await readFile(await download.path(), "utf8")).receiver.identity.model).toBe("AVR30");
    expect(await page.getByRole("alert").count()).toBe(0);
  });

  it("works for a browser with 20 kB of cookies", async () => {
    const { page, ingress } = await setUp();
    await page.context().addCookies([..."abcde"].map((name) => ({ name, value: "x".repeat(4000), url: ingress.url })));
    await page.reload();
    await toggle(page, "Zone 2").click();
    await toggle(page, "Zone 2", true).waitFor();
  });

  it("asks a visitor from another machine for the token", async () => {
    const { url } = await bridgeForTest();
    const { page, expected } = await visit(url, { host: "nas.example" });
    expected.push(/status of 401/);
    for (const token of ["wrong", MCP_TOKEN]) {
      await page.getByText(token === "wrong" ? "needs the token" : "That token is wrong").waitFor();
      await expectAccessible(page);
      await page.getByLabel("Token").fill(token);
      await page.keyboard.press("Enter");
    }
    await toggle(page, "Zone 2").click();
    await toggle(page, "Zone 2", true).waitFor();
  });
});

describe("the live updates", () => {
  const expectLost = async (page: Page) => {
    await page.getByRole("alert").getByText("No connection to AVR Bridge").waitFor({ timeout: 12_000 });
    expect(await page.locator("main").textContent()).not.toMatch(/40|Connected|AVR30/);
  };

  it("come through a proxy that holds the stream back", async () => {
    const { page, ingress, simulator } = await setUp();
    ingress.fault = "buffer";
    await page.reload();
    await showsVolume(page, 40);
    simulator.remote({ main: { volume: 25 } });
    await showsVolume(page, 25);
  });

  it("show no value while the daemon is away, and resume with the next one", async () => {
    const { page, ingress, expected, stop } = await setUp();
    expected.push(/status of 50[23]/);
    await stop();
    await expectLost(page);
    await expectAccessible(page);
    ingress.target = (await addOn({ state: { main: { volume: 33 } } })).url;
    await showsVolume(page, 33);
  });

  it("notice a connection that has gone silent", async () => {
    const { page, ingress, simulator } = await setUp();
    ingress.fault = "blackhole";
    simulator.remote({ main: { volume: 25 } });
    await expectLost(page);
    ingress.fault = undefined;
    await showsVolume(page, 25);
  });

  it("stop while the tab is hidden", async () => {
    const { page, ingress, simulator } = await setUp();
    const setHidden = (hidden: boolean) =>
      page.evaluate(`
        Object.defineProperty(document, "hidden", { value: ${hidden}, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
      `);
    await setHidden(true);
    await waitFor(() => ingress.open.size === 0);
    simulator.remote({ main: { volume: 25 } });
    await setHidden(false);
    await showsVolume(page, 25);
  });
});

it("shows an input's own name, and a list of sources to copy", async () => {
  const { page } = await setUp({ state: { inputNames: { BD: "<b>Oppo" } } });
  const source = page.getByRole("combobox", { name: "Main zone source" });
  expect(await source.locator("option:checked").textContent()).toBe("<b>Oppo (BD)");
  await unfold(page, "Input names");
  await page.getByText('name: "<b>Oppo"').waitFor();
  await expectAccessible(page);
});
