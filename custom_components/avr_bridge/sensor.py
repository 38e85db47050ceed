"""Sensors."""

from homeassistant.components.sensor import SensorEntity, SensorStateClass
from homeassistant.util.enum import try_parse_enum

from .entity import BridgeEntity, from_state

PARALLEL_UPDATES = 0


class BridgeSensor(BridgeEntity, SensorEntity):
    """A value that can only be read."""

    native_value = from_state()

    @property
    def native_unit_of_measurement(self) -> str | None:
        """Return the unit."""
        return self.description.get("unit")

    @property
    def state_class(self) -> SensorStateClass | None:
        """Return the state class, which makes Core keep long-term statistics."""
        return try_parse_enum(SensorStateClass, self.description.get("state_class"))


async_setup_entry = BridgeSensor.async_setup_platform
