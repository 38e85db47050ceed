"""The dialog for adding the integration. It has no fields, only a confirmation."""

from typing import Any

from homeassistant.config_entries import ConfigFlow, ConfigFlowResult

from .const import DOMAIN, EVENT_COMMAND


class BridgeConfigFlow(ConfigFlow, domain=DOMAIN):
    """Makes the single config entry, whose existence tells the add-on to use native entities instead of helpers."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask for confirmation, with a warning if no add-on seems to be running."""
        if user_input is None:
            is_there = EVENT_COMMAND in self.hass.bus.async_listeners()
            return self.async_show_form(step_id="user" if is_there else "no_add_on")
        return self.async_create_entry(title="AVR Bridge", data={})

    async def async_step_no_add_on(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Let the user go on despite the warning, since an add-on that is set to make no entities is not detected."""
        return await self.async_step_user(user_input)
