// The blueprints, installed as the manual says, on both kinds of entities. The helpers get the Core that has no players for them.
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { LATEST_CORE, OLDEST_CORE } from "../rig/core/core.ts";
import { setUpHousehold } from "../rig/household.ts";
import { projectPath } from "../rig/paths.ts";
import { sleep, waitFor } from "../rig/wait.ts";

const AUTOMATION = "automation.from_blueprint";
const MAIN_VOLUME = "number.avr_main_zone_volume";
const ZONE_2_VOLUME = "number.avr_zone_2_volume";
const OPTIONS = { entities: "both_zones" };
const EVERY_DAY = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/** The time of day in Core's zone, this many seconds from now. */
const timeIn = (seconds: number) =>
  new Date(Date.now() + seconds * 1000).toLocaleTimeString("en-GB", { timeZone: "Europe/Amsterdam" });

async function setUp(setup) {
  const home = await setUpHousehold(setup, OPTIONS);
  const { core, client, simulator } = home;
  cpSync(projectPath("blueprints"), join(core.configDir, "blueprints/automation/avr_bridge"), { recursive: true });
  const load = (automations) => {
    writeFileSync(join(core.configDir, "automations.yaml"), JSON.stringify(automations));
    return client.callService("automation", "reload");
  };
  onTestFinished(() => load([]));
  const runs = (await client.recordEvents("automation_triggered")).events;
  const failures = (await client.recordEvents("avr_bridge_failed")).events;
  let { running } = home;
  const shows = (entityId: string, volume: number) => client.waitForState(entityId, `${volume}.0`, 10_000);

  return {
    ...home,
    runs,
    failures,
    shows,
    async use(blueprint: string, input: object) {
      await load([{ alias: "From blueprint", use_blueprint: { path: `avr_bridge/${blueprint}.yaml`, input } }]);
      await client.waitForState(AUTOMATION, "on", 5000);
    },
    /** Waits for all runs to end, and for the commands that a helper left under way. */
    async finished() {
      await waitFor(async () => (await home.attributes(AUTOMATION)).current === 0);
      await sleep(200);
    },
    /** Sets the receiver as the remote would, and waits until Home Assistant shows it. */
    async remote(patch) {
      simulator.remote(patch);
      for (const [zone, id] of Object.entries({ main: "avr_main_zone", zone2: "avr_zone_2" })) {
        const { power, mute, volume } = simulator.state[zone];
        await client.waitForState(`switch.${id}`, power ? "on" : "off");
        if (!power) continue;
        await client.waitForState(`switch.${id}_mute`, mute ? "on" : "off");
        await shows(`number.${id}_volume`, volume);
      }
    },
    async restartAddOn() {
      await running.stop();
      await client.waitForState(MAIN_VOLUME, "unavailable");
      running = await home.bridge(OPTIONS);
      await waitFor(async () => Number((await client.state(MAIN_VOLUME)).state) >= 0);
    },
  };
}

describe.each([
  { kind: "helpers", version: OLDEST_CORE },
  { kind: "integration", version: LATEST_CORE },
])("with $kind on Core $version", (setup) => {
  it("the doorbell lowers the zones that play, and puts back what nobody has changed", async () => {
    const { client, simulator, use, remote, shows, finished, runs, failures, restartAddOn } = await setUp(setup);
    const bell = (state: string) => client.rest("POST", "/api/states/binary_sensor.doorbell", { state });
    onTestFinished(() => client.rest("DELETE", "/api/states/binary_sensor.doorbell"));
    const ring = () => bell("on").then(() => bell("off"));
    const volumes = () => [simulator.state.main.volume, simulator.state.zone2.volume];
    const ringUntilQuiet = () => ring().then(() => shows(MAIN_VOLUME, 15));
    await bell("off");
    await use("doorbell", { doorbell: "binary_sensor.doorbell", seconds: 1 });

    // Zone 2 is off, and the main zone is above max_volume.
    await remote({ main: { volume: 90 } });
    await ringUntilQuiet();
    expect(volumes()).toEqual([15, 30]);
    await shows(MAIN_VOLUME, 80);

    // Three rings: one before the receiver has confirmed the first, and one that prolongs the quiet.
    await remote({ main: { volume: 40 }, zone2: { power: true, volume: 35 } });
    await ring();
    await ringUntilQuiet();
    await sleep(400);
    const lastRingAt = Date.now();
    await ring();
    await Promise.all([shows(MAIN_VOLUME, 40), shows(ZONE_2_VOLUME, 35)]);
    expect(Date.now() - lastRingAt).toBeGreaterThanOrEqual(1000);
    await finished();

    // Somebody chooses the quiet volume for themselves, and Zone 2 is muted.
    await remote({ zone2: { mute: true } });
    await ringUntilQuiet();
    await remote({ main: { volume: 16 } });
    await remote({ main: { volume: 15 } });
    await finished();
    expect(volumes()).toEqual([15, 35]);
    expect(failures).toEqual([]);

    // The add-on restarts while it is quiet.
    await remote({ main: { volume: 40 } });
    await ringUntilQuiet();
    const runsBefore = runs.length;
    await restartAddOn();
    await shows(MAIN_VOLUME, 40);
    await bell("unavailable").then(() => bell("on").then(() => bell("off")));
    expect(runs).toHaveLength(runsBefore);

    await remote({ zone2: { mute: false, fixedVolume: true } });
    await ringUntilQuiet();
    await shows(MAIN_VOLUME, 40);
    expect(volumes()).toEqual([40, 35]);
  });

  it("the night's limit holds against a held key without a notification, and only at night", async () => {
    const home = await setUp({ ...setup, state: { main: { volume: 60 } } });
    const { client, simulator, use, remote, shows, finished, runs, failures, restartAddOn } = home;
    const night = { begins: timeIn(-3600), ends: timeIn(3600), seconds: 0.7 };
    await use("night-limit", night);
    await restartAddOn();
    await shows(MAIN_VOLUME, 60);
    expect(runs).toEqual([]);

    await use("night-limit", { ...night, begins: timeIn(3) });
    await remote({ main: { volume: 61 } });
    expect(runs).toEqual([]);
    await shows(MAIN_VOLUME, 45);

    for (let step = 0; step < 13; step++) {
      simulator.remote({ main: { volume: simulator.state.main.volume + 1 } });
      await sleep(100);
    }
    await waitFor(() => simulator.state.main.volume === 45);
    await finished();

    await remote({ main: { power: false } });
    simulator.remote({ main: { power: true, volume: 70 } });
    await waitFor(() => simulator.state.main.volume === 45);

    await remote({ main: { mute: true } });
    await remote({ main: { volume: 55 } });
    await finished();
    expect(simulator.state.main).toMatchObject({ volume: 55, mute: true });
    simulator.remote({ main: { mute: false } });
    await shows(MAIN_VOLUME, 45);
    expect([failures, await client.notifications()]).toEqual([[], []]);
  });

  it("the morning radio is never louder than asked, and tells when it cannot play", async () => {
    const home = await setUp({ ...setup, state: { zone2: { volume: 60, mute: true } }, faults: { wakeMs: 300 } });
    const { client, simulator, use, remote, finished, runs, restartAddOn } = home;
    const { zone2, main, tuner } = simulator.state;
    const input = { days: EVERY_DAY, at: timeIn(3600), level: 25, switch_on_seconds: 1, network_seconds: 1 };
    const run = () => client.callService("automation", "trigger", { entity_id: AUTOMATION });
    const messages = async () => (await client.notifications()).map(({ message }) => message);
    const heard = [];
    simulator.onChange(() => zone2.power && heard.push(zone2.volume));

    await use("morning-radio", { ...input, at: timeIn(3), preset: 2 });
    await waitFor(() => !zone2.mute);
    await finished();
    expect([zone2.source, tuner.preset, Math.max(...heard)]).toEqual(["FM", 2, 25]);
    await restartAddOn();
    expect([runs.length, await messages()]).toEqual([1, []]);

    await remote({ zone2: { power: false, source: "NET", volume: 50, fixedVolume: true } });
    await run();
    expect(zone2).toMatchObject({ power: false, source: "NET" });
    expect(await messages()).toEqual([expect.stringContaining("Zone 2 volume")]);
    await client.callService("persistent_notification", "dismiss_all");

    // Somebody sets another volume while the waking zone still refuses ours: on the remote, and in Home Assistant.
    Object.assign(simulator.faults, { wakeMs: 1000, wakeAnswersReads: true });
    for (const turnUp of [
      () => remote({ zone2: { volume: 40 } }).then(() => remote({ zone2: { volume: 41 } })),
      () => home.act(ZONE_2_VOLUME, "set_value", { value: 41 }),
    ]) {
      await remote({ zone2: { power: true, volume: 22, fixedVolume: false } });
      await remote({ zone2: { power: false } });
      simulator.clearReceived();
      const ourVolume = waitFor(() => simulator.received.some(({ hex }) => hex === "21 02 0D 01 19 0D"));
      await Promise.all([run(), ourVolume.then(turnUp)]);
      await home.shows(ZONE_2_VOLUME, 41);
      expect(zone2).toMatchObject({ power: true, source: "NET" });
      expect(await messages()).toEqual([expect.stringMatching(/meanwhile|a newer command/)]);
      await client.callService("persistent_notification", "dismiss_all");
    }
    simulator.faults.wakeMs = 300;

    await remote({ main: { power: false } });
    await simulator.stop();
    await client.waitForState("switch.avr_zone_2", "unavailable");
    await run();
    expect(await messages()).toEqual([expect.stringContaining("switch.avr_zone_2 is not available")]);
    await client.callService("persistent_notification", "dismiss_all");

    // An IR blaster brings it back, and the zone then takes on a loud switch-on volume.
    const blasts = (await client.recordEvents("ir_blast")).events;
    const if_unavailable = [{ event: "ir_blast" }];
    await use("morning-radio", { ...input, zone: "main", band: "DAB", preset: 3, if_unavailable, network_seconds: 20 });
    simulator.faults.switchOnVolume = { volume: 70, afterMs: 800 };
    const onTheRadio = [];
    simulator.onChange(() => main.source === "DAB" && onTheRadio.push(main.volume));
    await Promise.all([run(), waitFor(() => blasts.length).then(() => simulator.start())]);
    expect([main.power, tuner.preset, Math.max(...onTheRadio), await messages()]).toEqual([true, 3, 25, []]);
  });
});
