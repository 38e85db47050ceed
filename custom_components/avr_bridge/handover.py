"""Turns one of the add-on's template helpers into our entity, in place."""

from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from .const import DOMAIN

TEMPLATE = "template"


async def async_take_over(hass: HomeAssistant, entity: dict[str, Any], entry_id: str, device_id: str) -> None:
    """Move a helper's registry entry to this integration, which keeps its id, history and user settings.

    This is safe to repeat. After a crash, the helper's config entry or its registry entry may be back without the
    other.
    """
    registry = er.async_get(hass)
    domain = entity["id"].partition(".")[0]
    helper = hass.config_entries.async_get_entry(entity["helper"])
    if helper and (helper.domain != TEMPLATE or helper.options.get("template_type") != domain):
        return
    if helper:
        await hass.config_entries.async_unload(helper.entry_id)

    # Core uses the id of a helper's config entry as the unique id of its entity.
    entity_id = registry.async_get_entity_id(domain, TEMPLATE, entity["helper"])
    ours = registry.async_get_entity_id(domain, DOMAIN, entity["id"])
    if entity_id and not ours:
        before = registry.entities[entity_id]
        spoken_name = er.async_get_full_entity_name(hass, before)
        hass.states.async_remove(entity_id)
        _keep_area(hass, before, device_id, is_nameless=entity["name"] is None and before.name is None)
        after = registry.async_update_entity_platform(
            entity_id, DOMAIN, new_config_entry_id=entry_id, new_unique_id=entity["id"], new_device_id=device_id
        )
        if before.disabled:
            registry.async_update_entity(entity_id, disabled_by=er.RegistryEntryDisabler.USER)
        # Joining a device can change the entity's full name. The old one becomes an alias, so Assist still knows it.
        is_renamed = er.async_get_full_entity_name(hass, after).casefold() != spoken_name.casefold()
        if is_renamed and er.COMPUTED_NAME in after.aliases and spoken_name not in after.aliases:
            registry.async_update_entity(entity_id, aliases=[*after.aliases, spoken_name])
    elif entity_id and ours and not helper:
        # The user deleted the integration and the add-on made a helper, but a crash brought our config entry back. The
        # helper's leftover registry entry still holds the entity id, so remove it and take the id back.
        registry.async_remove(entity_id)
        hass.states.async_remove(entity_id)
        registry.async_update_entity(ours, new_entity_id=entity_id)

    if helper:
        await hass.config_entries.async_remove(helper.entry_id)


def review_restored_device(hass: HomeAssistant, device: dr.DeviceEntry, entities: list[dict[str, Any]]) -> None:
    """Clear outdated settings from a device that Core has restored.

    When the integration is added again, Core brings back the deleted device's area, labels and disabled state. The
    helpers have carried those settings meanwhile, and the user may have changed them there. So the device keeps only
    its area, and only if all its helpers are still in that area.
    """
    registry = er.async_get(hass)
    entry_ids = [entity["helper"] for entity in entities if "helper" in entity]
    helpers = [helper for entry_id in entry_ids for helper in er.async_entries_for_config_entry(registry, entry_id)]
    have_stayed = all(helper.area_id == device.area_id for helper in helpers)
    area_id = device.area_id if have_stayed else None
    dr.async_get(hass).async_update_device(device.id, area_id=area_id, disabled_by=None, labels=set())
    if have_stayed:
        for helper in helpers:
            registry.async_update_entity(helper.entity_id, area_id=None)


def _keep_area(hass: HomeAssistant, helper: er.RegistryEntry, device_id: str, *, is_nameless: bool) -> None:
    """Keep the entity in its area, even if that area came from a device that the user linked the helper to."""
    devices = dr.async_get(hass)
    linked = devices.async_get(helper.device_id) if helper.device_id else None
    area_id = helper.area_id or (linked.area_id if linked else None)
    ours = devices.async_get(device_id)
    # Core expects an entity without a name of its own to be in its device's area, so the device gets the area.
    if is_nameless and ours and ours.area_id in (None, area_id):
        devices.async_update_device(device_id, area_id=area_id)
        area_id = None
    # If the device is already in another area, the entity keeps its own area, and then needs its own name too.
    name = helper.original_name if is_nameless and area_id else helper.name
    er.async_get(hass).async_update_entity(helper.entity_id, area_id=area_id, name=name)
