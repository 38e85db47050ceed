"""Builds Core's own HomeKit accessories as its bridge does, on a driver that is never started and so opens no socket."""

from homeassistant.components.homekit.accessories import HomeDriver, get_accessory
from homeassistant.components.homekit.const import SIGNAL_RELOAD_ENTITIES
from homeassistant.components.homekit.iidmanager import AccessoryIIDStorage
from homeassistant.core import SupportsResponse, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from pyhap.loader import get_loader

DOMAIN = "homekit_probe"


async def async_setup(hass, config):
    storage = AccessoryIIDStorage(hass, DOMAIN)
    await storage.async_initialize()
    loader = await hass.async_add_executor_job(get_loader)
    driver = HomeDriver(hass, DOMAIN, "Bridge", "Bridge", storage, loop=hass.loop, address="127.0.0.1", loader=loader)
    accessories = {}
    rebuilds = []
    async_dispatcher_connect(hass, SIGNAL_RELOAD_ENTITIES.format(DOMAIN), callback(lambda ids: rebuilds.extend(ids)))

    def accessory_of(call):
        """Build it at the first look, from the state of that moment."""
        entity_id = call.data["entity_id"]
        if entity_id not in accessories:
            accessories[entity_id] = get_accessory(hass, driver, hass.states.get(entity_id), len(accessories) + 2, {})
            accessories[entity_id].run()
        return accessories[entity_id]

    def named(accessory, kind):
        services = (service for service in accessory.services if service.display_name == kind)
        return {service.get_characteristic("Name").value: service for service in services}

    async def look(call):
        accessory = accessory_of(call)
        return {
            "kind": type(accessory).__name__,
            "inputs": list(named(accessory, "InputSource")),
            "switches": {name: one.get_characteristic("On").value for name, one in named(accessory, "Switch").items()},
            "rebuilds": rebuilds.count(accessory.entity_id),
        }

    async def write(call):
        """Do what a write from the Home app ends in."""
        accessory = accessory_of(call)
        name = call.data["service"]
        service = named(accessory, "Switch").get(name) or accessory.get_service(name)
        service.get_characteristic(call.data["characteristic"]).client_update_value(call.data["value"])
        return {}

    for action in (look, write):
        hass.services.async_register(DOMAIN, action.__name__, action, supports_response=SupportsResponse.ONLY)
    return True
