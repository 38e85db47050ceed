"""Adding the integration, for which there is nothing to type."""

from typing import Any

from homeassistant.config_entries import ConfigFlow, ConfigFlowResult

from .const import DOMAIN


class BridgeConfigFlow(ConfigFlow, domain=DOMAIN):
    """The one entry tells the add-on to use native entities."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Say what will happen, and ask for a yes."""
        if user_input is None:
            return self.async_show_form(step_id="user")
        return self.async_create_entry(title="AVR Bridge", data={})
