import { type Core, startCore } from "../../rig/core/core.ts";
import { LISTENER_ORDER } from "./built-in.ts";

/** Tops the home up to its size with registered sensors, and changes each of them once a minute. */
const CROWD = `
import asyncio
import itertools
from homeassistant.helpers import entity_registry, start

async def async_setup(hass, config):
    async def keep_changing(ids):
        for second in itertools.count():
            await asyncio.sleep(1)
            for entity_id in ids[second % 60 :: 60]:
                hass.states.async_set(entity_id, str(second + 1), {"unit_of_measurement": "W"})

    async def fill(hass):
        registry = entity_registry.async_get(hass)
        missing = range(config["crowd"]["size"] - hass.states.async_entity_ids_count())
        ids = [registry.async_get_or_create("sensor", "crowd", str(number)).entity_id for number in missing]
        for entity_id in ids:
            hass.states.async_set(entity_id, "0", {"unit_of_measurement": "W"})
        hass.async_create_background_task(keep_changing(ids), "crowd")

    start.async_at_started(hass, fill)
    return True
`;

export function startCoreWithEntities(size: number, { hasBuiltIn = false } = {}): Promise<Core> {
  return startCore({
    // Recording the crowd would take half a minute, and the daemon never sees the database.
    configuration: `crowd: {size: ${size}}
${hasBuiltIn ? "listener_order:" : ""}
recorder: {exclude: {entity_globs: sensor.crowd_*, event_types: entity_registry_updated}}`,
    files: {
      "custom_components/crowd/__init__.py": CROWD,
      "custom_components/crowd/manifest.json": JSON.stringify({ domain: "crowd", name: "Crowd", version: "1.0.0" }),
      ...(hasBuiltIn && LISTENER_ORDER),
    },
  });
}
