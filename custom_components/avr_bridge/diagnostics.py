"""Home Assistant's "Download diagnostics" gives the add-on's own file, which holds no token and no address."""

from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError

from .bridge import BridgeConfigEntry


async def async_get_config_entry_diagnostics(hass: HomeAssistant, entry: BridgeConfigEntry) -> dict[str, Any]:
    """Return the add-on's diagnostics, or the reason why they could not be fetched."""
    try:
        return await entry.runtime_data.async_ask({"type": "diagnostics"})
    except HomeAssistantError as error:
        return {"problem": str(error)}
