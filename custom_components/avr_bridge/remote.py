"""Remotes."""

import asyncio
from collections.abc import Iterable
from typing import Any

from homeassistant.components.remote import ATTR_DELAY_SECS, ATTR_NUM_REPEATS, RemoteEntity

from .entity import BridgeEntity, action, from_state

# No limit on parallel actions: the add-on orders them itself.
PARALLEL_UPDATES = 0


class BridgeRemote(BridgeEntity, RemoteEntity):
    """A zone's power, and the keys for its menus."""

    is_on = from_state()
    async_turn_on = action(value=True)
    async_turn_off = action(value=False)

    async def async_send_command(self, command: Iterable[str], **kwargs: Any) -> None:
        """Press the keys in order. Stop at a failure, since the later keys would then act on the wrong menu."""
        for place, key in enumerate(list(command) * kwargs.get(ATTR_NUM_REPEATS, 1)):
            if place > 0:
                await asyncio.sleep(kwargs.get(ATTR_DELAY_SECS, 0))
            await self.async_command("key", value=key)


async_setup_entry = BridgeRemote.async_setup_platform
