"""Counts the scripts that Core holds, which no API tells."""

from homeassistant.core import SupportsResponse
from homeassistant.helpers.script import DATA_SCRIPTS


async def async_setup(hass, config):
    async def count(call):
        scripts = [entry["instance"] for entry in hass.data.get(DATA_SCRIPTS, {}).values()]
        return {"scripts": len(scripts), "runningScripts": sum(script.is_running for script in scripts)}

    hass.services.async_register("soak_probe", "count", count, supports_response=SupportsResponse.ONLY)
    return True
