"""Binary sensors."""

from homeassistant.components.binary_sensor import BinarySensorEntity

from .entity import BridgeEntity, from_state

PARALLEL_UPDATES = 0


class BridgeBinarySensor(BridgeEntity, BinarySensorEntity):
    """A yes or no that can only be read."""

    is_on = from_state()


async_setup_entry = BridgeBinarySensor.async_setup_platform
