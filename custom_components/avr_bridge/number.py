"""Numbers."""

from homeassistant.components.number import NumberEntity

from .entity import BridgeEntity

# No limit on parallel actions: the add-on orders them itself, and drops a value that a newer one has replaced.
PARALLEL_UPDATES = 0


class BridgeNumber(BridgeEntity, NumberEntity):
    """A control with a range, which can change with the add-on's options."""

    @property
    def native_value(self) -> float | None:
        """Return a float even for a whole number, as the helpers do."""
        value = self.field()
        return None if value is None else float(value)

    @property
    def native_min_value(self) -> float:
        """Return the lowest value."""
        return self._range("min")

    @property
    def native_max_value(self) -> float:
        """Return the highest value."""
        return self._range("max")

    @property
    def native_step(self) -> float:
        """Return the step."""
        return self._range("step")

    @property
    def native_unit_of_measurement(self) -> str | None:
        """Return the unit."""
        return self.description.get("unit")

    async def async_set_native_value(self, value: float) -> None:
        """Set it."""
        await self.async_command(value=value)

    def _range(self, key: str) -> float:
        return float(self.description.get("range", {}).get(key, 1))


async_setup_entry = BridgeNumber.async_setup_platform
