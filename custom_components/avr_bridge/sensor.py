"""Sensors."""

from homeassistant.components.sensor import SensorEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .bridge import BridgeConfigEntry
from .entity import BridgeEntity, from_state

# The add-on keeps the order, and replaces a value that is no longer wanted.
PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: BridgeConfigEntry, _: AddConfigEntryEntitiesCallback) -> None:
    """Set up the platform."""
    BridgeSensor.async_setup_platform(entry)


class BridgeSensor(BridgeEntity, SensorEntity):
    """A value that can only be read."""

    native_value = from_state()

    @property
    def native_unit_of_measurement(self) -> str | None:
        """Return the unit."""
        return self.description.get("unit")
