"""The commands by which the add-on attaches and feeds the entities. Only an administrator may send them."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import voluptuous as vol
from homeassistant.components import websocket_api
from homeassistant.components.websocket_api.connection import ActiveConnection
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import issue_registry as ir

from . import schemas
from .bridge import Bridge
from .const import DOMAIN, ISSUE_PROTOCOL, PROTOCOL

type Message = dict[str, Any]
type Handler = Callable[[HomeAssistant, ActiveConnection, Message], None]

ALREADY_ATTACHED = "Another AVR Bridge already feeds this Home Assistant. Stop one of the two."


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the commands."""
    for command in (attach, describe, update, result):
        websocket_api.async_register_command(hass, command)


def _loaded_bridge(hass: HomeAssistant) -> Bridge | None:
    return next((entry.runtime_data for entry in hass.config_entries.async_loaded_entries(DOMAIN)), None)


def _attached_only(handler: Callable[[Bridge, ActiveConnection, Message], None]) -> Handler:
    @wraps(handler)
    def guarded(hass: HomeAssistant, connection: ActiveConnection, msg: Message) -> None:
        bridge = _loaded_bridge(hass)
        if bridge is None or bridge.connection is not connection:
            connection.send_error(msg["id"], "not_attached", "Send avr_bridge/attach first.")
        else:
            handler(bridge, connection, msg)

    return guarded


@websocket_api.require_admin
@websocket_api.websocket_command(
    # Extra keys are allowed, so that an add-on with another protocol version is told what to update, instead of getting
    # a schema error.
    vol.All(
        vol.Schema(
            {
                "type": "avr_bridge/attach",
                vol.Required("protocol"): int,
                vol.Optional("can"): schemas.ABILITIES,
                vol.Optional("silence_s", default=15): vol.All(schemas.NUMBER, vol.Range(min=0.1, max=20)),
            },
            extra=vol.ALLOW_EXTRA,
        )
    )
)
@callback
def attach(hass: HomeAssistant, connection: ActiveConnection, msg: Message) -> None:
    """Subscribe to the entities' actions. The entities are available for as long as that lasts."""
    bridge = _loaded_bridge(hass)
    if bridge is None:
        connection.send_error(msg["id"], "not_loaded", "The AVR Bridge integration is not loaded.")
    elif bridge.connection is not None:
        connection.send_error(msg["id"], "already_attached", ALREADY_ATTACHED)
    elif msg["protocol"] != PROTOCOL:
        older = "integration" if msg["protocol"] > PROTOCOL else "add-on"
        key = f"update_{older.replace('-', '_')}"
        ir.async_create_issue(
            hass, DOMAIN, ISSUE_PROTOCOL, is_fixable=False, severity=ir.IssueSeverity.ERROR, translation_key=key
        )
        connection.send_error(msg["id"], key, f"The AVR Bridge {older} is too old for the other half. Update it.")
    else:
        ir.async_delete_issue(hass, DOMAIN, ISSUE_PROTOCOL)
        bridge.async_attach(connection, msg["id"], msg["silence_s"], msg.get("can"))
        connection.send_result(msg["id"])


@websocket_api.require_admin
@websocket_api.websocket_command({"type": "avr_bridge/describe", vol.Required("description"): schemas.DESCRIPTION})
@_attached_only
def describe(bridge: Bridge, connection: ActiveConnection, msg: Message) -> None:
    """Make, change and remove devices and entities, and answer with their entity ids."""

    @websocket_api.async_response
    async def apply(hass: HomeAssistant, connection: ActiveConnection, msg: Message) -> None:
        connection.send_result(msg["id"], await bridge.catalogue.async_update(msg["description"]))

    apply(bridge.hass, connection, msg)


@websocket_api.require_admin
@websocket_api.websocket_command({"type": "avr_bridge/update", vol.Required("changes"): schemas.CHANGES})
@_attached_only
def update(bridge: Bridge, connection: ActiveConnection, msg: Message) -> None:
    """Take new states. An update without any is the add-on's heartbeat."""
    bridge.async_update(msg["changes"])
    connection.send_result(msg["id"])


@websocket_api.require_admin
@websocket_api.websocket_command(
    {
        "type": "avr_bridge/result",
        vol.Required("request"): int,
        vol.Optional("problem"): vol.All(str, vol.Length(max=5000)),
        vol.Optional("invalid"): bool,
        vol.Optional("data"): dict,
    }
)
@_attached_only
def result(bridge: Bridge, connection: ActiveConnection, msg: Message) -> None:
    """Pass the add-on's answer or error to the caller that waits for it."""
    error = ServiceValidationError if msg.get("invalid") else HomeAssistantError
    bridge.async_answer(msg["request"], error(msg["problem"]) if msg.get("problem") else msg.get("data", {}))
    connection.send_result(msg["id"])
