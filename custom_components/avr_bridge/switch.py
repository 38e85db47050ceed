"""Switches."""

from typing import Any

from homeassistant.components.switch import SwitchEntity

from .entity import BridgeEntity, from_state

# The add-on keeps the order, and replaces a value that is no longer wanted.
PARALLEL_UPDATES = 0


class BridgeSwitch(BridgeEntity, SwitchEntity):
    """A control that is on or off."""

    is_on = from_state()

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Switch it on."""
        await self.async_command(value=True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Switch it off."""
        await self.async_command(value=False)


async_setup_entry = BridgeSwitch.async_setup_platform
