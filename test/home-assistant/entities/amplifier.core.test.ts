import { expect, it } from "vitest";
import { KINDS, setUpHousehold } from "../../rig/household.ts";
import { waitFor } from "../../rig/wait.ts";

const MAIN_ZONE = [
  "switch.avr_main_zone",
  "number.avr_main_zone_volume",
  "switch.avr_main_zone_mute",
  "select.avr_main_zone_source",
];
const SENSORS = [
  ["binary_sensor.avr_dc_offset", "on", { device_class: "problem" }],
  ["binary_sensor.avr_short_circuit", "off", { device_class: "problem" }],
  ["sensor.avr_output_temperature", "41", { device_class: "temperature", unit_of_measurement: "°C" }],
  ["sensor.avr_lifter_temperature", "35", { device_class: "temperature", unit_of_measurement: "°C" }],
] as const;

it.each(KINDS)("an SA30 has the main zone's entities, its health, and no Zone 2: %s", async (kind) => {
  const { client, attributes } = await setUpHousehold(
    { kind, model: "SA30", amplifier: { dcOffset: true } },
    { entities: "all", transport: "tcp" },
  );
  for (const [id, state, expected] of SENSORS) {
    await waitFor(async () => (await client.state(id))?.state === state, { what: `${id} to be ${state}` });
    expect(await attributes(id)).toMatchObject(expected);
  }
  const ids = (await client.registry()).map(({ entity_id }) => entity_id);
  expect(ids).toEqual(expect.arrayContaining(MAIN_ZONE));
  expect(ids.filter((id) => /zone_?2/.test(id))).toEqual([]);
  const devices = await client.send<{ name: string }[]>({ type: "config/device_registry/list" });
  expect(devices.filter(({ name }) => /zone 2/i.test(name))).toEqual([]);
});
