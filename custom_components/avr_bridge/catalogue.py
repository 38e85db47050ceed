"""Keeps the devices and entities as the add-on describes them."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_send

from .const import DOMAIN
from .handover import async_take_over, review_restored_device

type Description = dict[str, Any]


def signal_of(unique_id: str) -> str:
    """Name the signal that tells an entity of a new state or description."""
    return f"{DOMAIN} {unique_id}"


class Catalogue:
    """Makes, updates and removes our devices and entities. An entity's unique id is its default entity id."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry[Any]) -> None:
        """Start with no entity."""
        self.entities: dict[str, Description] = {}
        self.adders: dict[str, Callable[[str], Awaitable[None]]] = {}
        self._hass = hass
        self._entry = entry
        self._added: set[str] = set()
        self._lock = asyncio.Lock()

    async def async_update(self, new: Description) -> dict[str, str]:
        """Store and apply a new description, and return the current entity id for each unique id.

        An entity that is listed in `kept` but not described keeps its previous description.
        """
        async with self._lock:
            old = self._entry.data
            entities = {entity["id"]: entity for entity in old.get("entities", []) if entity["id"] in new["kept"]}
            for entity in new["entities"]:
                # Keep the id of the helper that this entity replaced. Core saves its entity registry later than its
                # config entries, so after a crash the hand-over may have to be repeated.
                helper = entities.get(entity["id"], {}).get("helper")
                entities[entity["id"]] = {"helper": helper, **entity} if helper else entity
            devices = {device["id"]: device for device in [*old.get("devices", []), *new["devices"]]}
            data = {
                "devices": [devices[key] for key in dict.fromkeys(entity["device"] for entity in entities.values())],
                "entities": list(entities.values()),
                "label": new.get("label", old.get("label")),
            }
            self._hass.config_entries.async_update_entry(self._entry, data=data)
            await self.async_apply(data)
            self._remove_all_but({*new["kept"], *entities})
        entries = er.async_entries_for_config_entry(er.async_get(self._hass), self._entry.entry_id)
        return {entry.unique_id: entry.entity_id for entry in entries}

    async def async_apply(self, description: Mapping[str, Any]) -> None:
        """Make and update the described devices and entities. If this is interrupted, the next call finishes it."""
        hass, entry_id = self._hass, self._entry.entry_id
        devices = dr.async_get(hass)
        self.entities.update(wanted := {entity["id"]: entity for entity in description.get("entities", [])})
        known = {device.id for device in dr.async_entries_for_config_entry(devices, entry_id)}
        has_helpers = any(hass.config_entries.async_get_entry(one.get("helper", "")) for one in wanted.values())
        device_ids = {}
        for device in description.get("devices", []):
            details = {key: value for key, value in device.items() if key != "id"}
            made = devices.async_get_or_create(
                config_entry_id=entry_id, identifiers={(DOMAIN, device["id"])}, **details
            )
            device_ids[device["id"]] = made.id
            if has_helpers and made.id not in known:
                review_restored_device(hass, made, [one for one in wanted.values() if one["device"] == device["id"]])

        for unique_id, entity in wanted.items():
            if "helper" in entity:
                await async_take_over(hass, entity, entry_id, device_ids[entity["device"]])
            if unique_id in self._added:
                async_dispatcher_send(hass, signal_of(unique_id), None)
            else:
                self._added.add(unique_id)
                await self.adders[unique_id.partition(".")[0]](unique_id)

    def _remove_all_but(self, kept: set[str]) -> None:
        """Remove the entities that are not in `kept`, and the devices that are then empty.

        This runs only for a fresh description from the add-on. After a crash, the stored one may lack entities that the
        registry has, and those must not be lost.
        """
        devices, registry = dr.async_get(self._hass), er.async_get(self._hass)
        self._added &= kept
        for registered in er.async_entries_for_config_entry(registry, self._entry.entry_id):
            if registered.unique_id not in kept:
                registry.async_remove(registered.entity_id)
        in_use = {entity.device_id for entity in er.async_entries_for_config_entry(registry, self._entry.entry_id)}
        for device in dr.async_entries_for_config_entry(devices, self._entry.entry_id):
            if device.id not in in_use:
                devices.async_remove_device(device.id)
