// These act only through Core and by entity id, so that they hold for every kind of entities.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { connectOrdinaryUser } from "../../rig/core/client.ts";
import { act, failureOf, HOMES, KINDS, setUpHousehold } from "../../rig/household.ts";
import { waitFor } from "../../rig/wait.ts";

const SWITCH = "switch.avr_zone_2";
const PLAYER = "media_player.avr_zone_2";
const VOLUME = "number.avr_zone_2_volume";
const ZONE_2_ON = { zone2: { power: true } };

describe.each(HOMES)("$kind on Core $version", ({ kind, version }) => {
  it("switch both zones by voice, and mute them; players also take a volume", async () => {
    const { client, simulator, hasPlayers } = await setUpHousehold(
      { kind, version, state: { main: { power: false } } },
      { entities: "both_zones", max_volume: 60 },
    );
    for (const [zone, name] of [
      ["zone2", "AVR Zone 2"],
      ["main", "AVR Main zone"],
    ] as const) {
      async function say(words: string, result: object) {
        expect(await client.say(words), words).toMatchObject({ type: "action_done" });
        await expect.poll(() => simulator.state[zone], { message: words }).toMatchObject(result);
      }
      await say(`Turn on ${name}`, { power: true });
      if (hasPlayers) {
        await say(`Set ${name} volume to 45 percent`, { volume: 45 });
        await say(`${name} volume up`, { volume: 46 });
      }
      // On a busy machine the refusal can come after Assist has answered, so this may take another try.
      await waitFor(async () => (await client.say(`Set ${name} volume to 100 percent`)).type === "error");
      expect(simulator.state[zone].volume).toBeLessThan(60);
      await say(hasPlayers ? `Mute ${name}` : `Turn on ${name} mute`, { mute: true });
      await say(hasPlayers ? `Unmute ${name}` : `Turn off ${name} mute`, { mute: false });
      await say(`Turn off ${name}`, { power: false });
    }
  });

  it("change power and nothing else for an area, a floor, a label or the devices", async () => {
    // The highest level has every entity of the others.
    const { client, simulator } = await setUpHousehold({ kind, version, state: ZONE_2_ON }, { entities: "all" });
    const { floor_id } = await client.send({ type: "config/floor_registry/create", name: "Outside" });
    const { area_id } = await client.send({ type: "config/area_registry/create", name: "Terrace", floor_id });
    onTestFinished(async () => {
      await client.send({ type: "config/area_registry/delete", area_id });
      await client.send({ type: "config/floor_registry/delete", floor_id });
    });
    const ours = (await client.registry()).filter(({ entity_id }) => /^(?!input_text)\w+\.avr_/.test(entity_id));
    for (const { entity_id, device_id } of ours) {
      if (device_id) await client.send({ type: "config/device_registry/update", device_id, area_id });
      else await client.edit(entity_id, { area_id });
    }
    const { events } = await client.recordEvents("state_changed");
    const before = structuredClone(simulator.state);

    // Only helpers come with a label, and only native entities with devices.
    const { label_id } = await client.send({ type: "config/label_registry/create", name: "Music" });
    for (const { entity_id, labels } of ours) await client.edit(entity_id, { labels: [...labels, label_id] });
    const device_id = [...new Set(ours.map((entry) => entry.device_id))];
    const ofKind = kind === "helpers" ? { label_id: "avr_bridge" } : { device_id };

    let power = true;
    for (const target of [{ area_id }, { floor_id }, { label_id }, ofKind]) {
      for (const service of ["turn_off", "turn_on", "toggle", "toggle"]) {
        await client.callService("homeassistant", service, target);
        power = !power;
        expect(simulator.state, `${service} ${Object.keys(target)}`).toEqual({
          ...before,
          main: { ...before.main, power },
          zone2: { ...before.zone2, power },
        });
      }
    }
    expect(events.filter(({ data }) => data.entity_id === "switch.avr_connection")).toEqual([]);

    await act(client, "switch.avr_zone_2_mute", "turn_on");
    expect(simulator.state.zone2.mute).toBe(true);
  });

  it("fail with our sentence, which continue_on_error gets past, for automations and for every user", async () => {
    const { core, client, simulator, hasPlayers, settled } = await setUpHousehold(
      { kind, version, state: ZONE_2_ON },
      { max_volume: 60 },
    );
    const guest = await connectOrdinaryUser(core, client);
    onTestFinished(guest.remove);
    const { events: failed } = await client.recordEvents("avr_bridge_failed");
    simulator.remote({ zone2: { power: false } });
    await client.waitForState(SWITCH, "off");
    simulator.faults.lyingAcks = true;

    const refusals = [
      [
        VOLUME,
        "set_value",
        { value: 35.5 },
        35.5,
        "volume was not set to 35.5: it takes a number from 0 to 60, in steps of 1.",
      ],
      [
        PLAYER,
        "volume_set",
        { volume_level: 1 },
        99,
        "volume was not set to 99: the max_volume option allows no more than 60.",
      ],
      [PLAYER, "select_source", { source: "1.50" }, "1.50", "source was not set to 1.50: it takes one of "],
      [
        PLAYER,
        "select_source",
        { source: "{{ 7 * 7 }}" },
        "{{ 7 * 7 }}",
        "source was not set to {{ 7 * 7 }}: it takes",
      ],
    ].filter(([id]) => hasPlayers || id !== PLAYER);
    for (const [id, service, data, , sentence] of refusals) {
      // Core puts these words before the sentence of a ServiceValidationError.
      const message = (await failureOf(act(client, id, service, data))).replace(/^Validation error: /, "");
      expect(message.slice(0, `Zone 2 ${sentence}`.length)).toBe(`Zone 2 ${sentence}`);
    }
    await settled();
    expect(failed.map(({ data }) => data.value)).toEqual(refusals.map(([, , , value]) => value));

    const notSwitched = "Zone 2 was not switched on: the receiver accepted the command, but still reports off.";
    const notSet = `Zone 2 ${refusals[0][4]}`;
    expect(await failureOf(act(client, SWITCH, "turn_on"))).toBe(notSwitched);
    expect(await failureOf(act(guest.client, SWITCH, "turn_on"))).toContain(notSwitched);
    expect(await failureOf(act(guest.client, VOLUME, "set_value", { value: 35.5 }))).toContain(notSet);

    const steps = [
      { action: "switch.turn_on", target: { entity_id: SWITCH }, continue_on_error: true },
      { action: "number.set_value", target: { entity_id: VOLUME }, data: { value: 35.5 }, continue_on_error: true },
      { event: "lights_out" },
    ];
    const load = (automations: object[]) => {
      writeFileSync(join(core.configDir, "automations.yaml"), JSON.stringify(automations));
      return client.callService("automation", "reload");
    };
    await load([
      { id: "bedtime", alias: "Bedtime", triggers: [{ trigger: "event", event_type: "bedtime" }], actions: steps },
    ]);
    onTestFinished(() => load([]));
    const { events: finished } = await client.recordEvents("lights_out");
    await client.send({ type: "fire_event", event_type: "bedtime" });
    await waitFor(() => finished.length === 1);
    const trace = { domain: "automation", item_id: "bedtime" };
    const { run_id } = (await client.send({ type: "trace/list", ...trace })).at(-1);
    const run = (await client.send({ type: "trace/get", ...trace, run_id })).trace;
    expect([run["action/0"][0].error, run["action/1"][0].error]).toEqual([notSwitched, notSet]);

    await act(guest.client, "automation.bedtime", "trigger");
    await waitFor(() => finished.length === 2);
  });

  it("carry out a command event once, and fire the events that automations listen to", async () => {
    const state = { zone2: { power: true, maxVolume: 50 } };
    const { client, simulator, settled } = await setUpHousehold({ kind, version, state });
    const heard = await Promise.all(
      ["command", "result", "failed"].map((name) => client.recordEvents(`avr_bridge_${name}`)),
    );
    async function eventsOf(action: Promise<unknown>, last: number) {
      await failureOf(action);
      await waitFor(() => heard[last].events.length > 0);
      await settled();
      return heard.map(({ events }) => events.splice(0).map(({ data }) => data));
    }

    const step = { control: "zone2.volume", step: 1 };
    const fired = client.runScript([{ event: "avr_bridge_command", event_data: step }]);
    expect(await eventsOf(fired, 0)).toEqual([[step], [], []]);
    await client.waitForState(VOLUME, "31.0");
    expect(await eventsOf(act(client, VOLUME, "set_value", { value: 33 }), 0)).toMatchObject([
      [{ control: "zone2.volume", value: 33 }],
      [],
      [],
    ]);
    expect(simulator.state.zone2.volume).toBe(33);
    expect(await eventsOf(act(client, VOLUME, "set_value", { value: 60 }), 2)).toMatchObject([
      [{ control: "zone2.volume" }],
      [],
      [{ control: "zone2.volume", value: 60, message: expect.stringContaining("limit it to 50") }],
    ]);
    const [commands, results] = await eventsOf(act(client, SWITCH, "turn_off"), 1);
    expect(commands).toMatchObject([{ control: "zone2.power", value: false }]);
    expect(results).toEqual([{ request: commands[0].request, problem: "" }]);
  });
});

it.each(KINDS)("%s lose no step of a slider, and refuse only those too loud", async (kind) => {
  const { client, simulator } = await setUpHousehold({ kind, state: ZONE_2_ON }, { max_volume: 60 });
  const slideTo = (volume: number) => failureOf(act(client, PLAYER, "volume_set", { volume_level: volume / 99 }));
  await Promise.all([41, 42, 43, 44, 45].map(slideTo));
  await client.waitForState(VOLUME, "45.0");

  const results = [];
  for (const volume of [59, 60, 61, 62, 61, 60, 58]) results.push(await slideTo(volume));
  expect(results.map((result) => result.includes("max_volume"))).toEqual([
    false,
    false,
    true,
    true,
    true,
    false,
    false,
  ]);
  await client.waitForState(VOLUME, "58.0");
  expect(simulator.state.zone2.volume).toBe(58);
});
