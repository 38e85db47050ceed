"""Switches."""

from homeassistant.components.switch import SwitchEntity

from .entity import BridgeEntity, action, from_state

# The add-on keeps the order, and replaces a value that is no longer wanted.
PARALLEL_UPDATES = 0


class BridgeSwitch(BridgeEntity, SwitchEntity):
    """A control that is on or off."""

    is_on = from_state()
    async_turn_on = action(value=True)
    async_turn_off = action(value=False)


async_setup_entry = BridgeSwitch.async_setup_platform
