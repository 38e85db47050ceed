"""Selects."""

from homeassistant.components.select import SelectEntity

from .entity import BridgeEntity, from_state

# No limit on parallel actions: the add-on orders them itself, and drops a value that a newer one has replaced.
PARALLEL_UPDATES = 0


class BridgeSelect(BridgeEntity, SelectEntity):
    """A control with choices."""

    current_option = from_state()

    @property
    def options(self) -> list[str]:
        """Return the choices."""
        return self.field("options") or []

    async def async_select_option(self, option: str) -> None:
        """Choose one."""
        await self.async_command(value=option)


async_setup_entry = BridgeSelect.async_setup_platform
