import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { setUpHome } from "../../rig/home.ts";
import { waitFor } from "../../rig/wait.ts";

const SWITCH = "switch.avr_zone_2";
const SOURCE = "select.avr_zone_2_source";
const FEED = "input_text.avr_bridge_feed_zone2";

describe.each(["2026.12.2", "2026.6.4"])("on Core %s", (version) => {
  const ZONE_2 = ["number.avr_zone_2_volume", SOURCE, "switch.avr_connection", SWITCH, "switch.avr_zone_2_mute"];
  if (version !== "2026.6.4") ZONE_2.unshift("media_player.avr_zone_2");

  async function homeWithTools() {
    const home = await setUpHome({ version });
    const { client } = home;
    let running;
    return {
      ...home,
      /** Starts the daemon, or starts it again, and waits until it has done all it wants to. */
      async run(options) {
        await running?.stop();
        running = await home.bridge(options);
        await waitFor(() => running.receiver.isUpToDate || running.receiver.status.kind === "refused");
        await home.settled();
        return running;
      },
      edit: (entity_id, changes) => client.send({ type: "config/entity_registry/update", entity_id, ...changes }),
      configEntries: async () =>
        (await client.send({ type: "config_entries/get", domain: "template" })).map(({ entry_id }) => entry_id).sort(),
      feeds: async () => (await client.send({ type: "input_text/list" })).map(({ id }) => id).sort(),
      labels: async () => (await client.send({ type: "config/label_registry/list" })).map(({ name }) => name),
      /** A template switch of the user's own. */
      async ownSwitch(name, value_template, availability) {
        const flow = await client.rest("POST", "/api/config/config_entries/flow", { handler: "template" });
        const submit = (input) => client.rest("POST", `/api/config/config_entries/flow/${flow.flow_id}`, input);
        const section = (await submit({ next_step_id: "switch" })).data_schema.find(
          ({ type }) => type === "expandable",
        );
        return (await submit({ name, value_template, ...(availability && { [section.name]: { availability } }) }))
          .result.entry_id;
      },
    };
  }

  it("a user's rename, area, icon and disabling last, while a new definition is applied in place", async () => {
    const { client, run, edit, entry, configEntries, dataDir } = await homeWithTools();
    await run();
    const before = await configEntries();
    const { area_id } = await client.send({ type: "config/area_registry/create", name: "Garden" });
    onTestFinished(() => client.send({ type: "config/area_registry/delete", area_id }));
    await edit(SOURCE, { new_entity_id: "select.garden", name: "Garden", area_id, icon: "mdi:tree" });
    await edit("switch.avr_zone_2_mute", { disabled_by: "user" });

    for (const name of ["Radio", "Wireless"]) {
      await run({ sources: [{ input: "FM", name }] });
      const { attributes } = await client.waitForState("select.garden", "NET");
      expect(attributes.options).toEqual([name, "Follow main zone", "NET"]);
      expect(await entry("select.garden")).toMatchObject({ name: "Garden", area_id, icon: "mdi:tree" });
      expect(await entry("switch.avr_zone_2_mute")).toMatchObject({ disabled_by: "user" });
      expect(await configEntries()).toEqual(before);
      rmSync(join(dataDir, "state.json"));
    }
    await edit("select.garden", { new_entity_id: SOURCE, name: null, icon: null, area_id: null });
    await edit("switch.avr_zone_2_mute", { disabled_by: null });
  });

  it.each([
    ["is cut off", (text) => text.slice(0, 50)],
    ["has the wrong shape", () => '{"version": 1, "homeAssistant": {"helpers": 5}}'],
    ["is from a newer version", () => '{"version": 2}'],
  ])("helpers are adopted, with no twins, when the state file %s", async (_, damage) => {
    const { client, run, configEntries, feeds, labels, dataDir } = await homeWithTools();
    await (await run()).stop();
    const inventory = () => Promise.all([configEntries(), feeds(), labels()]);
    const before = await inventory();
    const path = join(dataDir, "state.json");
    writeFileSync(path, damage(readFileSync(path, "utf8")));

    const { linesWith } = await run();
    expect(await inventory()).toEqual(before);
    expect((await client.state(SWITCH)).state).toBe("off");
    expect(linesWith(/WARN/)).toEqual([expect.stringContaining("state.json")]);
    expect(JSON.parse(readFileSync(path, "utf8")).version).toBe(1);
  });

  it("a user's helpers are never touched, whatever their names, nor a copy of ours; `none` leaves only those", async () => {
    const { client, run, ownSwitch, configEntries, feeds, labels, dataDir } = await homeWithTools();
    const { id: text } = await client.send({ type: "input_text/create", name: "AVR Bridge feed zone2", max: 255 });
    await client.callService("input_text", "set_value", { entity_id: FEED, value: "mine" });
    const namesake = await ownSwitch("AVR Zone 2", `{{ states('${FEED}_2') != '' }}`);
    await run();
    const copy = await ownSwitch("Copy", "{{ true }}", "{{ true }}{# avr_bridge switch.avr_zone_2 0123456789ab #}");
    rmSync(join(dataDir, "state.json"));
    await run();
    expect((await client.state(`${SWITCH}_2`)).state).toBe("off");
    expect((await client.state("switch.copy")).state).toBe("on");

    await run({ entities: "none" });
    await run({ entities: "none" });
    expect(await configEntries()).toEqual([namesake, copy].sort());
    expect(await feeds()).toEqual([text]);
    expect((await client.state(FEED)).state).toBe("mine");
    expect(await labels()).toEqual([]);
    expect(await client.notifications()).toEqual([]);
  });

  it("a set-up that is killed again and again, ever further on, is finished by the next run", async () => {
    const { client, supervisor, daemon, run, helpers, feeds, entry, dataDir } = await homeWithTools();
    const moments = [
      ({ message }) => message?.type === "input_text/create",
      ({ body }) => body?.name !== undefined,
      ({ message }) => message?.type === "config/label_registry/create" || message?.labels !== undefined,
      ({ body }) => body?.next_step_id === "number",
    ];
    for (const isTheMoment of moments) {
      const victim = await daemon();
      // The request still reaches Core, but the daemon never learns what came of it.
      supervisor.onRequest(
        (request) => isTheMoment(request) && victim.isRunning() && process.kill(victim.pid, "SIGKILL"),
      );
      await victim.exited;
      supervisor.faults.reset();
    }
    await run();
    expect(await helpers()).toEqual(ZONE_2);
    expect(await feeds()).toEqual(["avr_bridge_feed_bridge", "avr_bridge_feed_zone2"]);
    for (const id of ZONE_2) expect((await entry(id)).labels).toEqual(["avr_bridge"]);
    for (const id of await feeds()) expect((await entry(`input_text.${id}`)).hidden_by).toBe("user");
    expect((await client.state(SWITCH)).state).toBe("off");
    expect(
      Object.keys(JSON.parse(readFileSync(join(dataDir, "state.json"), "utf8")).homeAssistant.helpers).sort(),
    ).toEqual(ZONE_2);
  });

  it("a helper or feed that is deleted, edited, renamed or disabled comes back while the daemon runs", async () => {
    const { client, simulator, run, entry, edit, helpers, settled } = await homeWithTools();
    await run();
    const input_text_id = "avr_bridge_feed_zone2";
    const mishaps = [
      async () => client.rest("DELETE", `/api/config/config_entries/entry/${(await entry(SWITCH)).config_entry_id}`),
      () => client.callService("input_text", "set_value", { entity_id: FEED, value: '{"power":true}' }),
      () => client.send({ type: "input_text/update", input_text_id, name: "Short", max: 5, initial: "" }),
      () => client.send({ type: "input_text/delete", input_text_id }),
      () => edit(FEED, { disabled_by: "user" }),
      () => edit(FEED, { new_entity_id: "input_text.moved" }),
    ];
    for (const [index, mishap] of mishaps.entries()) {
      await mishap();
      await settled();
      await client.waitForState(SWITCH, "off");
      simulator.remote({ zone2: { volume: 40 + index } });
      await client.waitForState("number.avr_zone_2_volume", `${40 + index}.0`);
      expect(await helpers()).toEqual(ZONE_2);
    }
    await edit("input_text.moved", { new_entity_id: FEED });
  });

  it("lowering `entities` removes what is no longer wanted, but a receiver that is away or says less removes nothing", async () => {
    const { client, simulator, run, helpers, feeds, dataDir } = await homeWithTools();
    await run({ entities: "all" });
    const all = await helpers();

    rmSync(join(dataDir, "state.json"));
    simulator.faults.only2F = true;
    await run({ entities: "all" });
    expect(await helpers()).toEqual(all);
    expect((await client.state("switch.avr_main_zone")).state).toBe("unavailable");

    await simulator.stop();
    await run({ entities: "all" });
    expect(await helpers()).toEqual(all);

    await run({ entities: "zone2" });
    expect(await helpers()).toEqual(ZONE_2);
    expect(await feeds()).toEqual(["avr_bridge_feed_bridge", "avr_bridge_feed_zone2"]);
  });

  it("a numbered id that the user chose lasts when the data folder is lost", async () => {
    const { run, edit, dataDir } = await homeWithTools();
    await run();
    await edit(SWITCH, { new_entity_id: `${SWITCH}_9` });
    rmSync(join(dataDir, "state.json"));
    await run();
    const { helpers } = JSON.parse(readFileSync(join(dataDir, "state.json"), "utf8")).homeAssistant;
    expect(helpers[SWITCH]).toEqual({ configEntryId: expect.any(String), finished: true });
    await edit(`${SWITCH}_9`, { new_entity_id: SWITCH });
  });

  describe("beside an older command_line switch", () => {
    async function withOlderSwitch() {
      const home = await homeWithTools();
      const declare = async (yaml) => {
        writeFileSync(join(home.core.configDir, "command_line.yaml"), yaml);
        await home.client.callService("command_line", "reload");
      };
      const older = '- switch: {name: AVR Zone 2, command_on: "true", command_off: "true"}';
      await declare(older);
      onTestFinished(() => declare("[]"));
      await home.run();
      return { ...home, reload: () => declare(older), remove: () => declare("[]") };
    }

    it("ours is _2 with a notification, survives a reload of theirs, and takes the id once theirs is gone", async () => {
      const { client, simulator, helpers, reload, remove, settled } = await withOlderSwitch();
      expect(await helpers()).toContain(`${SWITCH}_2`);
      expect(await client.notifications()).toMatchObject([
        { message: expect.stringContaining("`switch.avr_zone_2_2`") },
      ]);
      await reload();
      await settled();
      expect(await client.state(`${SWITCH}_2`)).toBeDefined();

      await remove();
      await waitFor(async () => (await helpers()).includes(SWITCH));
      await client.waitForState(SWITCH, "off");
      await client.callService("switch", "turn_on", { entity_id: SWITCH });
      expect(simulator.state.zone2.power).toBe(true);
      await waitFor(async () => (await client.notifications()).length === 0);
    });

    it("ours keeps an id that the user gave it", async () => {
      const { client, edit, remove, run, helpers } = await withOlderSwitch();
      await edit(`${SWITCH}_2`, { new_entity_id: "switch.garden" });
      await waitFor(async () => (await client.notifications()).length === 0);
      await remove();
      await run();
      expect(await helpers()).toContain("switch.garden");
      expect(await client.state(SWITCH)).toBeUndefined();
      await edit("switch.garden", { new_entity_id: SWITCH });
    });
  });
});
