"""Switches."""

from homeassistant.components.switch import SwitchEntity

from .entity import BridgeEntity, action, from_state

# No limit on parallel actions: the add-on orders them itself, and drops a value that a newer one has replaced.
PARALLEL_UPDATES = 0


class BridgeSwitch(BridgeEntity, SwitchEntity):
    """A control that is on or off."""

    is_on = from_state()
    async_turn_on = action(value=True)
    async_turn_off = action(value=False)


async_setup_entry = BridgeSwitch.async_setup_platform
