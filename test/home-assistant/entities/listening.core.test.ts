// Playback and presets on the integration's players.
import { describe, expect, it } from "vitest";
import { LATEST_CORE, OLDEST_CORE } from "../../rig/core/core.ts";
import { failureOf, setUpHousehold } from "../../rig/household.ts";

const MAIN = "media_player.avr_main_zone";
const ZONE_2 = "media_player.avr_zone_2";
/** Pause, previous, next, stop and play. */
const TRANSPORT = 1 | 16 | 32 | 4096 | 16384;

describe.each([LATEST_CORE, OLDEST_CORE])("listening on Core %s", (version) => {
  const ready = (setup = {}, entities = "both_zones") =>
    setUpHousehold({ kind: "integration", version, ...setup }, { entities });

  it("has transport on the main zone's player only, stays on, and shows headphones", async () => {
    const { client, simulator, act, attributes } = await ready({ state: { zone2: { power: true } } }, "all");
    const offered = async (id: string) => (await attributes(id)).supported_features & TRANSPORT;
    expect(await offered(MAIN)).toBe(TRANSPORT);
    await act(MAIN, "select_source", { source: "NET" });
    expect([await offered(MAIN), await offered(ZONE_2)]).toEqual([TRANSPORT, 0]);
    for (const [service, network] of [
      ["media_pause", { playback: 3 }],
      ["media_play_pause", { playback: 2 }],
      ["media_play_pause", { playback: 3 }],
      ["media_stop", { playback: 0 }],
      ["media_play", { playback: 2 }],
      ["media_next_track", { track: 3 }],
      ["media_previous_track", { track: 2 }],
    ]) {
      await act(MAIN, service);
      expect(simulator.state.network, service).toMatchObject(network);
      expect((await client.state(MAIN)).state).toBe("on");
    }
    await act(MAIN, "media_pause");
    const { id: owner } = await client.send({ type: "auth/current_user" });
    expect(await client.state("sensor.avr_playback")).toMatchObject({ state: "Paused", context: { user_id: owner } });
    await client.waitForState("binary_sensor.avr_headphones", "off");
    simulator.remote({ panel: { headphones: true } });
    await client.waitForState("binary_sensor.avr_headphones", "on");
  });

  it("browses the presets, and plays one by its id or name in either zone", async () => {
    const state = { main: { power: false }, zone2: { power: true }, tuner: { presets: [1, 2, 4] } };
    const { client, simulator, act } = await ready({ state });
    const { main, zone2, tuner } = simulator.state;
    const play = (id: string, media_content_id: string) =>
      act(id, "play_media", { media_content_type: "music", media_content_id });
    const browse = async () =>
      (await client.send({ type: "media_player/browse_media", entity_id: ZONE_2 })).children ?? [];

    expect(await failureOf(play(ZONE_2, "Classic"))).toContain("Their names are read when");
    await play(ZONE_2, "preset:2");
    expect([zone2.source, tuner.preset]).toEqual(["FM", 2]);
    await expect
      .poll(async () => (await browse()).map(({ title }) => title))
      .toEqual(["CLASSIC", "JAZZ FM", "101.05 MHz"]);
    await play(ZONE_2, (await browse())[2].media_content_id);
    expect(tuner.preset).toBe(4);

    expect(await failureOf(play(MAIN, "Classic"))).toContain("off");
    await act(MAIN, "turn_on");
    for (const unknown of ["Polka", "preset:51"]) {
      expect(await failureOf(play(MAIN, unknown))).toBe(
        `Validation error: The tuner has no preset "${unknown}". The presets are CLASSIC, JAZZ FM, 101.05 MHz.`,
      );
    }
    expect([main.source, tuner.preset]).toEqual(["BD", 4]);
    await play(MAIN, "Classic");
    expect([main.source, tuner.preset]).toEqual(["FM", 1]);
    tuner.presets.push(3);
    await play(MAIN, "preset:3");
    expect(tuner.preset).toBe(3);
  });
});
