"""The base of our entities. They know nothing of receivers: the add-on describes them and carries out their actions."""

from typing import Any

from homeassistant.const import EntityCategory
from homeassistant.core import Context, HomeAssistant, callback
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import async_get_current_platform

from .bridge import Bridge, BridgeConfigEntry
from .catalogue import signal_of
from .const import DOMAIN


def from_state(name: str = "value") -> Any:
    """Make a property of one field of the state."""
    return property(lambda entity: entity.field(name))


def action(field: str = "value", **change: Any) -> Any:
    """Make an action method, such as async_turn_on, that sends a fixed command to the add-on."""

    async def method(entity: "BridgeEntity", **_: Any) -> None:
        await entity.async_command(field, **change)

    return method


class BridgeEntity(Entity):
    """Shows the state that the add-on sent last."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, bridge: Bridge, unique_id: str) -> None:
        """Set up the entity from its description.

        The entity id is set here so that it is the same as the helper's. Core would otherwise build one from the names
        of the area and the device.
        """
        self._bridge = bridge
        self._key = self._attr_unique_id = self.entity_id = unique_id
        description = self.description
        self._attr_name = description["name"]
        self._attr_icon = description.get("icon")
        self._attr_device_class = description.get("device_class")
        self._attr_entity_category = EntityCategory(description["category"]) if "category" in description else None
        self._attr_entity_registry_enabled_default = not description.get("disabled")
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, description["device"])})

    @classmethod
    async def async_setup_platform(cls, hass: HomeAssistant, entry: BridgeConfigEntry, _: object) -> None:
        """Give the catalogue a way to add entities of this class, since the add-on may describe new ones later."""
        platform = async_get_current_platform()
        bridge = entry.runtime_data
        bridge.catalogue.adders[platform.domain] = lambda key: platform.async_add_entities([cls(bridge, key)])

    @property
    def description(self) -> dict[str, Any]:
        """Return the add-on's description of this entity."""
        return self._bridge.catalogue.entities[self._key]

    @property
    def available(self) -> bool:
        """Return whether the add-on is attached and reports this entity as available."""
        return self._bridge.states.get(self._key) is not None

    def field(self, name: str = "value") -> Any:
        """Return one field of the state, or None if the receiver has not reported it."""
        return (self._bridge.states.get(self._key) or {}).get(name)

    async def async_command(self, field: str = "value", **change: Any) -> None:
        """Send a command to the add-on, and return once the receiver has confirmed it and the state shows it."""
        context = self._context or Context()
        command = {"type": "command", "entity": self._key, "field": field, "context": context.id, **change}
        await self._bridge.async_ask(command, context)

    async def async_added_to_hass(self) -> None:
        """Write the state whenever the add-on sends a new state or description."""
        self.async_on_remove(async_dispatcher_connect(self.hass, signal_of(self._key), self._async_show))

    @callback
    def _async_show(self, context: Context | None) -> None:
        # Always set a context. Core reuses the last action's context for 5 s, so the logbook would credit that caller
        # with a change that someone made with the remote.
        self.async_set_context(context or Context())
        self.async_write_ha_state()
