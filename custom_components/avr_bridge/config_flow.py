"""Adding the integration, for which there is nothing to type."""

from typing import Any

from homeassistant.config_entries import ConfigFlow, ConfigFlowResult

from .const import DOMAIN, EVENT_COMMAND


class BridgeConfigFlow(ConfigFlow, domain=DOMAIN):
    """The one entry tells the add-on to use native entities."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Say what will happen, and ask for a yes."""
        if user_input is None:
            is_there = EVENT_COMMAND in self.hass.bus.async_listeners()
            return self.async_show_form(step_id="user" if is_there else "no_add_on")
        return self.async_create_entry(title="AVR Bridge", data={})

    async def async_step_no_add_on(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Let the user go on all the same: an add-on that is set to make no entities cannot be seen."""
        return await self.async_step_user(user_input)
