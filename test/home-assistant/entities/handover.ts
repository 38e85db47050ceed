import { afterAll, beforeAll, expect } from "vitest";
import { type Core, startCore } from "../../rig/core/core.ts";
import { type HomeOptions, setUpHome } from "../../rig/home.ts";
import { waitFor } from "../../rig/wait.ts";

export const SWITCH = "switch.avr_zone_2";
export const MUTE = "switch.avr_zone_2_mute";
export const SOURCE = "select.avr_zone_2_source";
export const VOLUME = "number.avr_zone_2_volume";
export const PLAYER = "media_player.avr_zone_2";
export const CONNECTION = "switch.avr_connection";
/** What the user calls SWITCH. */
export const GARDEN = "switch.garden";

type Platform = "template" | "avr_bridge";

/** Core remembers deleted entities with their settings, so these tests keep out of the shared one. */
export function homesOn(version: string) {
  let core: Core;
  beforeAll(async () => {
    core = await startCore({ version });
  });
  afterAll(() => core?.dispose());

  return async (options: HomeOptions = {}) => {
    await core.start();
    const home = await setUpHome({ ...options, core });
    const { client } = home;
    await client.removeAllHelpers();
    const list = <Item>(registry: string) => client.send<Item[]>({ type: `config/${registry}_registry/list` });
    const idsOf = async (platform: string) =>
      (await client.registry()).flatMap((one) => (one.platform === platform ? [one.entity_id] : [])).sort();
    const template = (text: string) => client.rest<string>("POST", "/api/template", { template: `{{ ${text} }}` });
    const devices = async () =>
      (await list<{ name: string; identifiers: string[][] }>("device"))
        .flatMap(({ name, identifiers }) => (identifiers[0]?.[0] === "avr_bridge" ? [name] : []))
        .sort();

    async function area(name: string) {
      const existing = (await list<{ name: string }>("area")).some((one) => one.name === name);
      if (!existing) await client.send({ type: "config/area_registry/create", name });
      return name.toLowerCase();
    }

    /** All that the user can have set, with the area that counts. */
    async function settings(entity_ids = [GARDEN, MUTE, SOURCE, VOLUME, CONNECTION]) {
      const entries = await client.send({ type: "config/entity_registry/get_entries", entity_ids });
      const read = async (id: string) => {
        if (!entries[id]) return { missing: id };
        const { name, icon, labels, aliases, hidden_by, disabled_by, options } = entries[id];
        return {
          ...{ id, name, icon, hidden_by, disabled_by, labels: labels.sort() },
          area: await template(`area_id('${id}') if '${id}' in ['${GARDEN}', '${SOURCE}']`),
          hasAlias: aliases.includes("Outside"),
          alexa: options["cloud.alexa"]?.should_expose,
        };
      };
      return Promise.all(entity_ids.map(read));
    }

    /** Waits until Zone 2's entities are all of one kind, with no twin and nothing left of the other. */
    async function untilAll(platform: Platform, power = GARDEN) {
      const isNative = platform === "avr_bridge";
      const players = isNative || version !== "2026.6.4" ? [PLAYER] : [];
      const ids = [...players, power, MUTE, SOURCE, VOLUME, CONNECTION].sort();
      const look = async () => ({
        natives: await idsOf("avr_bridge"),
        helpers: await idsOf("template"),
        entries: (await client.send({ type: "config_entries/get", domain: "template" })).length,
        feeds: (await idsOf("input_text")).length,
      });
      const expected = isNative
        ? { natives: ids, helpers: [], entries: 0, feeds: 0 }
        : { natives: [], helpers: ids, entries: ids.length, feeds: 2 };
      await expect.poll(look).toEqual(expected);
      await client.waitForState(power, home.simulator.state.zone2.power ? "on" : "off");
      await home.settled();
    }

    async function customise() {
      await untilAll("template", SWITCH);
      const { label_id } = await client.send({ type: "config/label_registry/create", name: "Mine" });
      const own = { name: "Garden", icon: "mdi:tree", aliases: [null, "Outside"], labels: ["avr_bridge", label_id] };
      await client.edit(SWITCH, { ...own, new_entity_id: GARDEN });
      await client.edit(SOURCE, { area_id: await area("Shed"), hidden_by: "user" });
      await client.edit(MUTE, { hidden_by: null });
      await client.edit(VOLUME, { disabled_by: "user" });
      const exposure = { assistants: ["conversation", "cloud.alexa"], entity_ids: [GARDEN], should_expose: true };
      await client.send({ type: "homeassistant/expose_entity", ...exposure });
      return settings();
    }

    async function issues() {
      const { issues } = await client.send<{ issues: object[] }>({ type: "repairs/list_issues" });
      return issues.filter((issue) => /avr|own_area/.test(JSON.stringify(issue)));
    }

    async function run(options: object = {}) {
      const bridge = await home.bridge(options);
      await waitFor(() => bridge.receiver.isUpToDate || bridge.receiver.status.kind === "refused");
      await home.settled();
      return bridge;
    }
    return { ...home, list, idsOf, template, devices, area, settings, untilAll, customise, issues, run };
  };
}
