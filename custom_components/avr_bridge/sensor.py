"""Sensors."""

from homeassistant.components.sensor import SensorEntity

from .entity import BridgeEntity, from_state

PARALLEL_UPDATES = 0


class BridgeSensor(BridgeEntity, SensorEntity):
    """A value that can only be read."""

    native_value = from_state()

    @property
    def native_unit_of_measurement(self) -> str | None:
        """Return the unit."""
        return self.description.get("unit")


async_setup_entry = BridgeSensor.async_setup_platform
