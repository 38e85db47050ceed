import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { createHelper, RECEIVER_STATE, restoreRelease, USERS_HELPER } from "../../fixtures/release.ts";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { waitFor } from "../../rig/wait.ts";
import { GARDEN, homesOn, MUTE, PLAYER, SOURCE, SWITCH } from "./handover.ts";

describe.each([LATEST_CORE, OLDEST_CORE])("on Core %s", (version) => {
  const newHome = homesOn(version);

  it("helpers become native in place, come back when the entry is deleted, and can be handed over again", async () => {
    const { client, simulator, run, customise, settings, untilAll, entry, issues, devices } = await newHome();
    await run();
    const before = await customise();
    const { id } = await entry(GARDEN);
    const since = new Date().toISOString();
    await client.callService("switch", "turn_on", { entity_id: GARDEN });
    await client.callService("switch", "turn_off", { entity_id: GARDEN });

    for (const platform of ["avr_bridge", "template", "avr_bridge"] as const) {
      const registered = await entry(GARDEN);
      await (platform === "template" ? client.deleteIntegration() : client.addIntegration());
      await untilAll(platform);
      expect(await settings()).toEqual(before);
      expect(await issues()).toEqual([]);
      expect(await devices()).toEqual(platform === "template" ? [] : ["AVR", "AVR Zone 2"]);
      if (platform === "avr_bridge") expect((await entry(GARDEN)).id).toBe(registered.id);
      const leases = async () => (await client.send({ type: "webhook/list" })).length;
      await waitFor(async () => (await leases()) > 0 === (platform === "template"));
      if (registered.id === id) {
        const history = () => client.rest("GET", `/api/history/period/${since}?filter_entity_id=${GARDEN}`);
        await waitFor(async () => (await history())[0]?.some(({ state }) => state === "on"));
      }
      expect(await client.say("Turn on Garden")).toMatchObject({ type: "action_done" });
      await waitFor(() => simulator.state.zone2.power);
      expect(await client.say("Turn off Outside")).toMatchObject({ type: "action_done" });
      await waitFor(() => !simulator.state.zone2.power);
    }
  });

  it("entities keep their areas and spoken names on a device, and follow a move made in between", async () => {
    const { client, run, untilAll, area, template, issues } = await newHome();
    await run();
    const exposure = { assistants: ["conversation"], entity_ids: [MUTE], should_expose: true };
    const hasPlayer = version !== OLDEST_CORE;
    for (const name of ["Patio", "Attic"]) {
      await untilAll("template", SWITCH);
      expect(await client.say("Turn on AVR Zone 2")).toMatchObject({ type: "action_done" });
      await client.waitForState(SWITCH, "on");
      await client.edit(SWITCH, { area_id: await area(name) });
      await client.edit(MUTE, { area_id: await area("Shed"), hidden_by: null });
      await client.send({ type: "homeassistant/expose_entity", ...exposure });
      if (hasPlayer) await client.edit(PLAYER, { area_id: await area("Shed") });
      await client.addIntegration();
      await untilAll("avr_bridge", SWITCH);
      expect(await template(`area_name('${SWITCH}')`)).toBe(name);
      expect(await template(`area_name('${PLAYER}')`)).toBe(hasPlayer ? "Shed" : name);
      expect((await client.state(SWITCH)).attributes.friendly_name).toBe("AVR Zone 2");
      expect(await issues()).toEqual([]);
      // On the oldest Core the player is new, and takes over from the switches.
      const answer = await client.say(hasPlayer ? "Turn off AVR Zone 2 mute" : "Turn off AVR Zone 2");
      expect(answer.type, answer.speech).toBe("action_done");
      if (!hasPlayer) await client.waitForState(SWITCH, "off");
      await client.deleteIntegration();
    }
  });

  it("a daemon that is killed at each step of adding and deleting is followed by one that finishes", async () => {
    const { client, supervisor, daemon, run, customise, settings, untilAll } = await newHome();
    const first = await run();
    const before = await customise();
    await first.stop();
    const sends = (type: string) => (request) => request.message?.type === type;
    const sets = (field: string) => (request) => request.message?.[field] !== undefined;
    const adding = ["avr_bridge/attach", "avr_bridge/describe", "input_text/delete"].map(sends);
    const deleting = [({ body }) => body?.name !== undefined, sets("aliases"), sets("new_entity_id")];

    for (const platform of ["avr_bridge", "template"] as const) {
      await (platform === "template" ? client.deleteIntegration() : client.addIntegration());
      for (const isTheMoment of platform === "template" ? deleting : adding) {
        const starting = daemon();
        // The request still reaches Core, but the daemon never learns what came of it.
        supervisor.onRequest(async (request) => isTheMoment(request) && (await starting).stop("SIGKILL"));
        await (await starting).exited;
        supervisor.faults.reset();
      }
      const last = await run();
      await untilAll(platform);
      expect(await settings()).toEqual(before);
      await last.stop();
    }
  });

  it("no helper is made beside an entry that is disabled, and a lower level removes entities and devices", async () => {
    const { client, run, idsOf, devices, list } = await newHome();
    const entry_id = await client.addIntegration();
    const disable = (disabled_by) => client.send({ type: "config_entries/disable", entry_id, disabled_by });
    await disable("user");
    const first = await run({ entities: "both_zones" });
    expect([await idsOf("template"), await idsOf("input_text")]).toEqual([[], []]);
    await disable(null);
    await client.waitForState("switch.avr_main_zone", "on");
    await first.stop();

    const second = await run();
    expect(await idsOf("avr_bridge")).toHaveLength(6);
    expect(await client.state("switch.avr_main_zone")).toBeUndefined();
    await second.stop();
    await run({ entities: "none" });
    expect([await idsOf("avr_bridge"), await devices(), await list("label")]).toEqual([[], [], []]);
  });

  it("an id that a command_line switch holds is taken over once it is free", async () => {
    const { core, client, run, untilAll } = await newHome();
    const declare = async (yaml: string) => {
      writeFileSync(join(core.configDir, "command_line.yaml"), yaml);
      await client.callService("command_line", "reload");
    };
    await declare('- switch: {name: AVR Zone 2, command_on: "true", command_off: "true"}');
    await run();
    await client.addIntegration();
    await untilAll("avr_bridge", `${SWITCH}_2`);
    expect(await client.notifications()).toHaveLength(1);
    await declare("[]");
    await untilAll("avr_bridge", SWITCH);
    expect(await client.notifications()).toEqual([]);
  });

  it("with no state file and no receiver, only our helpers are handed over; deleting then leaves nothing", async () => {
    const { client, simulator, run, idsOf, devices, list, issues, entry, dataDir } = await newHome({
      state: RECEIVER_STATE,
    });
    // The release has media players, which the oldest Core cannot make.
    if (version === LATEST_CORE) await restoreRelease(client, "1.0.0");
    else {
      await createHelper(client, USERS_HELPER);
      await (await run()).stop();
      rmSync(join(dataDir, "state.json"));
    }
    const ours = (await client.registry()).filter(
      ({ platform, entity_id }) => platform === "template" && entity_id !== USERS_HELPER.id,
    );
    expect(ours.map(({ entity_id }) => entity_id)).toContain(SOURCE);
    const theirs = await entry(USERS_HELPER.id);
    await simulator.stop();
    await client.addIntegration();
    const bridge = await run({ entities: "all" });

    await expect.poll(() => idsOf("input_text")).toEqual([]);
    const natives = ours.map(({ id, entity_id }) => expect.objectContaining({ id, entity_id, platform: "avr_bridge" }));
    expect(await client.registry()).toEqual(expect.arrayContaining(natives));
    expect(await idsOf("template")).toEqual([USERS_HELPER.id]);

    await bridge.stop();
    await client.deleteIntegration();
    expect([await idsOf("avr_bridge"), await devices(), await list("label"), await issues()].flat()).toEqual([]);
    expect(await client.state(SWITCH)).toBeUndefined();
    expect(await entry(USERS_HELPER.id)).toEqual(theirs);
    await client.waitForState(USERS_HELPER.id, "42");
  });

  it("helpers take on what was set on their device, and entities follow its area again afterwards", async () => {
    const { client, simulator, run, untilAll, area, template, list, entry, settled } = await newHome();
    const editDevice = async (changes: object) => {
      const device_id = (await list("device")).find(({ name }) => name === "AVR Zone 2").id;
      await client.send({ type: "config/device_registry/update", device_id, ...changes });
      await settled();
    };
    await client.addIntegration();
    await run();
    await untilAll("avr_bridge", SWITCH);
    const { label_id } = await client.send({ type: "config/label_registry/create", name: "Outdoors" });
    await client.edit(SWITCH, { device_class: "outlet" });
    await editDevice({ name_by_user: "Garden speakers", labels: [label_id], area_id: await area("Patio") });

    await client.deleteIntegration();
    await untilAll("template", SWITCH);
    await client.callService("homeassistant", "turn_on", { label_id });
    expect(simulator.state.zone2).toMatchObject({ power: true, mute: false });
    expect((await client.state(SWITCH)).attributes.device_class).toBe("outlet");
    const spoken = version === OLDEST_CORE ? SWITCH : PLAYER;
    const { aliases } = await client.send({ type: "config/entity_registry/get", entity_id: spoken });
    expect(aliases).toContain("Garden speakers");

    await client.addIntegration();
    await untilAll("avr_bridge", SWITCH);
    await editDevice({ area_id: await area("Attic"), disabled_by: "user" });
    for (const id of [SWITCH, SOURCE]) expect(await template(`area_name('${id}')`)).toBe("Attic");
    await client.deleteIntegration();
    const disabled = { platform: "template", disabled_by: "user" };
    await expect.poll(() => entry(SWITCH)).toMatchObject(disabled);
  });
});
