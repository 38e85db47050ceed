"""Switches."""

from typing import Any

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .bridge import BridgeConfigEntry
from .entity import BridgeEntity, from_state

# The add-on keeps the order, and replaces a value that is no longer wanted.
PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: BridgeConfigEntry, _: AddConfigEntryEntitiesCallback) -> None:
    """Set up the platform."""
    BridgeSwitch.async_setup_platform(entry)


class BridgeSwitch(BridgeEntity, SwitchEntity):
    """A control that is on or off."""

    is_on = from_state()

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Switch it on."""
        await self.async_command(value=True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Switch it off."""
        await self.async_command(value=False)
