"""The connection with the add-on: its states come in, and the entities' actions go out."""

import asyncio
import logging
from itertools import count
from typing import Any, NamedTuple

from homeassistant.components.websocket_api.connection import ActiveConnection
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import Context, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.dispatcher import async_dispatcher_send

from .catalogue import Catalogue, signal_of
from .const import DOMAIN, WE_CAN

_LOGGER = logging.getLogger(__name__)

# The add-on waits up to 30 s for a receiver that is booting. In add-on 1.1.0, a value that a newer one replaces can
# then wait another 30 s for that one's result. This timeout must outlast both.
ANSWER_TIMEOUT_S = 65
MOST_REQUESTS = 1000
# The watchdog waits in two parts, and this is the second part's share. See _async_give_last_chance for why.
LAST_CHANCE = 1 / 3

type BridgeConfigEntry = ConfigEntry[Bridge]


class Request(NamedTuple):
    """A caller who waits for the add-on."""

    answer: asyncio.Future[dict[str, Any]]
    context: Context | None


def _error(key: str) -> HomeAssistantError:
    return HomeAssistantError(translation_domain=DOMAIN, translation_key=key)


class Bridge:
    """Holds the states that the attached add-on has sent, and forgets them when it is gone."""

    def __init__(self, hass: HomeAssistant, entry: BridgeConfigEntry) -> None:
        """Start with no add-on."""
        self.hass = hass
        self.catalogue = Catalogue(hass, entry)
        self.connection: ActiveConnection | None = None
        self.states: dict[str, dict[str, Any] | None] = {}
        self.add_on_can: list[str] = []
        self._is_missed = False
        self._subscription = 0
        self._silence_s = 0.0
        self._watchdog: asyncio.TimerHandle | None = None
        self._requests: dict[int, Request] = {}
        self._numbers = count(1)

    @callback
    def async_attach(
        self, connection: ActiveConnection, subscription: int, silence_s: float, can: list[str] | None
    ) -> None:
        """Serve this add-on until its subscription ends, or it has been silent for `silence_s`."""
        self.connection = connection
        self._subscription = subscription
        self._silence_s = silence_s
        self.add_on_can = can or []
        connection.subscriptions[subscription] = self._async_lose
        # Add-on 1.1.0 sends no `can`. It does not know the "attached" event, and would log a warning for it.
        if can is not None:
            connection.send_event(subscription, {"type": "attached", "can": WE_CAN})
        if self._is_missed:
            _LOGGER.info("The AVR Bridge add-on is back")
        self._is_missed = False
        self.async_update([])

    @callback
    def async_detach(self) -> None:
        """End the subscription from our side."""
        if self.connection is not None:
            self.connection.subscriptions.pop(self._subscription, None)
            self.connection.send_event(self._subscription, {"type": "detached"})
            self._async_forget()

    @callback
    def async_update(self, changes: list[dict[str, Any]]) -> None:
        """Restart the watchdog and show new states, each with the context of the action that caused it."""
        if self._watchdog:
            self._watchdog.cancel()
        self._watchdog = self.hass.loop.call_later(self._silence_s * (1 - LAST_CHANCE), self._async_give_last_chance)
        for change in changes:
            request = self._requests.get(change.get("request", 0))
            self.states[change["id"]] = change["state"]
            async_dispatcher_send(self.hass, signal_of(change["id"]), request.context if request else None)

    async def async_ask(self, message: dict[str, Any], context: Context | None = None) -> dict[str, Any]:
        """Send a request to the add-on and return its answer, or raise an error with its message."""
        if self.connection is None:
            raise _error("not_attached")
        if len(self._requests) >= MOST_REQUESTS:
            raise _error("too_many")
        number = next(self._numbers)
        request = self._requests[number] = Request(self.hass.loop.create_future(), context)
        self.connection.send_event(self._subscription, {**message, "request": number})
        try:
            async with asyncio.timeout(ANSWER_TIMEOUT_S):
                return await request.answer
        except TimeoutError:
            raise _error("no_answer") from None
        finally:
            del self._requests[number]

    @callback
    def async_answer(self, number: int, answer: dict[str, Any] | HomeAssistantError) -> None:
        """Give an answer or an error to the caller of a request, unless it has stopped waiting."""
        request = self._requests.get(number)
        if request is None or request.answer.done():
            return
        if isinstance(answer, HomeAssistantError):
            request.answer.set_exception(answer)
        else:
            request.answer.set_result(answer)

    @callback
    def _async_give_last_chance(self) -> None:
        """Start the second part of the watchdog's wait.

        If Core itself was stalled, the first part ran out while a heartbeat was still unread in the socket. The second
        part is counted from now, which gives Core time to read it.
        """
        self._watchdog = self.hass.loop.call_later(self._silence_s * LAST_CHANCE, self._async_give_up)

    @callback
    def _async_give_up(self) -> None:
        self.async_detach()
        self._async_lose()

    @callback
    def _async_lose(self) -> None:
        if not self.hass.is_stopping:
            _LOGGER.info("The AVR Bridge add-on is gone, so its entities are unavailable")
        self._is_missed = True
        self._async_forget()

    @callback
    def _async_forget(self) -> None:
        self.connection = None
        if self._watchdog:
            self._watchdog.cancel()
        shown, self.states = self.states, {}
        for unique_id in shown:
            async_dispatcher_send(self.hass, signal_of(unique_id), None)
        for request in self._requests.values():
            if not request.answer.done():
                request.answer.set_exception(_error("detached"))
