// Each folder in test/fixtures/ is what a release left with its users. This version may add to it, but take nothing.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { feedOf } from "../../src/home-assistant/entities/helpers/feed-format.ts";
import { parseOptions } from "../../src/options/settings.ts";
import { allControls } from "../../src/receiver/controls/table.ts";
import { RECEIVER_STATE, RELEASES, readRelease, restoreRelease, USERS_HELPER } from "../fixtures/release.ts";
import { setUpHome } from "../rig/home.ts";
import { connectAssistant, RECEIVER_TOOLS } from "../rig/mcp.ts";
import { waitFor } from "../rig/wait.ts";

const CONNECTION = "switch.avr_connection";
const PLAYER = "media_player.avr_zone_2";
/** A group that outgrows its feed goes on in one that is named like a twin. A real twin would still add a further id. */
const FEEDS = allControls().map((control) => `input_text.avr_bridge_feed_${feedOf(control)}`);
/** The feeds, and every switch but a zone's power. */
const HIDDEN = /^input_text\.|^switch\.(?!avr_(zone_2|main_zone)$)/;

describe.each(RELEASES)("after an upgrade from %s", (version) => {
  const { options, names, helpers } = readRelease(version);

  /** Core as that release left it, with no daemon yet. */
  async function oldHome() {
    const home = await setUpHome({ state: RECEIVER_STATE });
    const { client, simulator, dataDir } = home;
    const address = `${simulator.host}:${simulator.websocketPort}`;
    const state = await restoreRelease(client, version);
    state.discovery.address = address;
    const statePath = join(dataDir, "state.json");
    const registered = async () =>
      (await client.registry())
        .filter(({ platform }) => platform === "template" || platform === "input_text")
        .map(({ id, entity_id, icon, labels }) => ({ id, entity_id, icon, labels }));
    const before = await registered();
    const lines: string[] = [];

    return {
      ...home,
      address,
      state,
      statePath,
      savedState: () => JSON.parse(readFileSync(statePath, "utf8")),
      warnings: () => lines.filter((line) => /WARN|ERROR/.test(line)),

      async start(changes: object) {
        const daemon = await home.daemon({ ...options, ...changes }, { log: (line) => lines.push(line) });
        await home.settled();
        return daemon;
      },

      /** The action as that release wrote it, whatever the daemon has since made of the helper. */
      async runOldAction(id: string, action: string, variables = {}) {
        await client.runScript([{ variables }, ...helpers.find((helper) => helper.id === id).form[action]]);
      },

      async expectSameEntities() {
        for (const { id, shows } of helpers) await client.waitForState(id, shows);
        await home.settled();
        const after = await registered();
        expect(after).toEqual(expect.arrayContaining(before));
        const oldIds = before.map(({ entity_id }) => entity_id);
        const newIds = after.map(({ entity_id }) => entity_id).filter((id) => !oldIds.includes(id));
        const twins = newIds.filter((id) => oldIds.includes(id.replace(/_\d+$/, "")));
        expect(twins.filter((id) => !FEEDS.includes(id))).toEqual([]);
        await client.waitForState(USERS_HELPER.id, "42");
        const hidden = (await client.registry()).filter(({ hidden_by }) => hidden_by).map(({ entity_id }) => entity_id);
        expect(oldIds.filter((id) => hidden.includes(id))).toEqual(oldIds.filter((id) => HIDDEN.test(id)));
      },
    };
  }

  it("every section of the state file is opened whole, and the same entities and tokens work", async () => {
    const home = await oldHome();
    const { client, simulator, state } = home;
    writeFileSync(home.statePath, JSON.stringify(state));
    // Without these two options, the address and the token can come only from the state file.
    const daemon = await home.start({ host: undefined, mcp_token: undefined });

    await client.waitForState(CONNECTION, "off");
    const owner = await connectAssistant(`${daemon.url}/mcp`, { token: state.tokens.everything });
    expect(JSON.stringify(await owner.call("get_receiver"))).toContain(state.receiver.identity.model);
    expect(simulator.received).toEqual([]);
    const assist = await connectAssistant(`${daemon.url}/mcp/${state.tokens.receiver}`);
    expect((await assist.tools()).map(({ name }) => name)).toEqual(expect.arrayContaining(RECEIVER_TOOLS));
    expect(home.supervisor.discoveries.at(-1)?.config.url).toContain(`/mcp/${state.tokens.receiver}`);

    await home.runOldAction(CONNECTION, "turn_on");
    await home.expectSameEntities();
    expect(home.savedState()).toMatchObject({ ...state, connection: { released: false } });
    expect(existsSync(`${home.statePath}.unreadable`)).toBe(false);
    expect(home.warnings()).toEqual([]);
  });

  it("with the state file lost, its helpers, feeds and label are adopted by their marks", async () => {
    const home = await oldHome();
    await home.start({ host: home.address });

    await home.expectSameEntities();
    // `made` only tells which setups a power cut may have undone, and has no mark in Core.
    const { labelId, made, ...ledger } = home.state.homeAssistant;
    expect(home.savedState().homeAssistant).toMatchObject(ledger);
    expect(await home.client.send({ type: "config/label_registry/list" })).toMatchObject([{ label_id: labelId }]);
    await home.client.callService("switch", "turn_off", { entity_id: "switch.avr_zone_2" });
    expect(home.simulator.state.zone2.power).toBe(false);
    expect(home.warnings()).toEqual([]);
  });

  // Later releases left them right.
  if (version === "1.0.0") {
    it("voice and areas are put right once, and what the user set before or after stays", async () => {
      const home = await oldHome();
      const { client, simulator, entry } = home;
      const [MUTE, ZONE_2] = ["switch.avr_zone_2_mute", "switch.avr_zone_2"];
      await client.edit("switch.avr_main_zone", { aliases: [null, "Cinema"] });
      await client.edit("switch.avr_main_zone_mute", { name: "Hush" });
      const device_id = (await client.send<{ id: string }[]>({ type: "config/device_registry/list" }))[0]?.id;
      const volume = helpers.find(({ id }) => id === "number.avr_zone_2_volume");
      const flows = "/api/config/config_entries/options/flow";
      const { flow_id } = await client.rest("POST", flows, { handler: (await entry(volume.id)).config_entry_id });
      await client.rest("POST", `${flows}/${flow_id}`, { ...volume.form, name: undefined, device_id });
      expect((await client.say("Turn off AVR Zone 2")).speech).toContain("multiple devices");

      writeFileSync(home.statePath, JSON.stringify({ ...home.state, connection: { released: false } }));
      const first = await home.start({ host: home.address, max_volume: 65 });
      await home.expectSameEntities();
      expect((await client.state(volume.id)).attributes.max).toBe(65);
      expect(await entry(volume.id)).toMatchObject({ device_id });
      expect((await client.state(PLAYER)).attributes).not.toHaveProperty("device_class");
      for (const [words, isDone] of [
        ["Turn off AVR Zone 2", () => !simulator.state.zone2.power],
        ["Turn on Hush", () => simulator.state.main.mute],
        ["Turn off Cinema", () => !simulator.state.main.power],
        ["Turn on AVR Main zone", () => simulator.state.main.power],
      ] as const) {
        expect(await client.say(words), words).toMatchObject({ type: "action_done" });
        await waitFor(isDone);
      }

      await client.edit(MUTE, { hidden_by: null });
      const exposure = { assistants: ["conversation"], entity_ids: [ZONE_2], should_expose: true };
      await client.send({ type: "homeassistant/expose_entity", ...exposure });
      await first.stop();
      rmSync(home.statePath);
      await client.rest("DELETE", `/api/config/config_entries/entry/${(await entry(PLAYER)).config_entry_id}`);
      await home.start({ host: home.address, max_volume: 65 });
      expect((await client.waitForState(PLAYER, "off")).attributes.device_class).toBe("receiver");
      await home.settled();
      expect(await entry(MUTE)).toMatchObject({ hidden_by: null });
      expect(await entry(ZONE_2)).toMatchObject({ options: { conversation: { should_expose: true } } });
      expect(home.warnings()).toEqual([]);
    });
  }

  it("every action of its helpers still reaches the receiver", async () => {
    const home = await oldHome();
    const { client, runOldAction } = home;
    await home.start({ host: home.address });
    await home.expectSameEntities();

    async function set(id: string, state: string) {
      if (id.startsWith("number.")) await runOldAction(id, "set_value", { value: Number(state) });
      else if (id.startsWith("select.")) await runOldAction(id, "select_option", { option: state });
      else await runOldAction(id, `turn_${state}`);
      await client.waitForState(id, state);
    }
    async function anotherState({ id, form, shows }): Promise<string> {
      if (form.turn_on) return shows === "on" ? "off" : "on";
      if (form.set_value) return (Number(shows) + (Number(shows) < form.max ? form.step : -form.step)).toFixed(1);
      const offered = (await client.state(id))?.attributes.options as string[];
      return String(offered.find((option) => option !== shows));
    }
    for (const helper of helpers.filter(({ id, shows }) => !id.includes("sensor.") && shows !== "unknown")) {
      await set(helper.id, await anotherState(helper));
      await set(helper.id, helper.shows);
    }
    await set("select.avr_main_zone_source", "FM");
    await set("number.avr_tuner_preset", "2.0");

    for (const [action, variables, id, state] of [
      ["volume_set", { volume_level: 40 / 99 }, "number.avr_zone_2_volume", "40.0"],
      ["volume_up", {}, "number.avr_zone_2_volume", "41.0"],
      ["volume_down", {}, "number.avr_zone_2_volume", "40.0"],
      ["volume_mute", { is_volume_muted: true }, "switch.avr_zone_2_mute", "on"],
      ["select_source", { source: "Blu-ray" }, "select.avr_zone_2_source", "Blu-ray"],
    ] as const) {
      await runOldAction(PLAYER, action, variables);
      await client.waitForState(id, state);
    }
    expect(home.warnings()).toEqual([]);
  });

  it("its control keys, options and their choices are still known", () => {
    expect(allControls().map(({ key }) => key)).toEqual(expect.arrayContaining(names.controls));
    expect(parseOptions(options)).toMatchObject({ ...options, host: { hostname: options.host } });
    for (const [option, choices] of Object.entries<string[]>(names.choices)) {
      for (const choice of choices) expect(() => parseOptions({ [option]: choice })).not.toThrow();
    }
    expect(() => parseOptions({ sources: names.inputs.map((input) => ({ input })) })).not.toThrow();
  });

  it("its MCP tools, routes and events are still there", async () => {
    const { client, daemon, settled } = await setUpHome({ state: RECEIVER_STATE });
    const { url } = await daemon({ mcp_token: options.mcp_token, mcp_home_assistant: "control" });
    await client.waitForState("switch.avr_zone_2", "on");
    await settled();

    const assistant = await connectAssistant(`${url}/mcp`, { token: options.mcp_token });
    expect((await assistant.tools()).map(({ name }) => name)).toEqual(expect.arrayContaining(names.tools));

    for (const route of names.routes) {
      const [method, path] = route.split(" ");
      const response = await fetch(url + path, { method });
      await response.body?.cancel();
      expect(response.status, route).not.toBe(404);
    }

    // Core skips an action on an entity that is not available yet.
    await client.waitForState("switch.avr_zone_2_mute", "off");
    const records = await Promise.all(Object.keys(names.events).map((type) => client.recordEvents(type)));
    await client.callService("switch", "turn_on", { entity_id: "switch.avr_zone_2_mute" });
    await client.runScript([{ event: "avr_bridge_command", event_data: { control: "zone2.volume", value: 99 } }]);
    for (const { events } of records) {
      const { event_type, data } = await waitFor(() => events[0]);
      expect(Object.keys(data), event_type).toEqual(expect.arrayContaining(names.events[event_type]));
    }
  });
});
