"""Give arcam_fmj its better order of listeners at every set-up. See docs/performance.md."""

from arcam.fmj.client import Client


class OrderedSet(dict):
    """What the library needs of a set, in the order of adding: storing a value comes before showing it."""

    add = dict.setdefault
    remove = dict.pop


async def async_setup(hass, config):
    """Change every client that is made from now on."""
    original = Client.__init__

    def init(self, *args, **kwargs):
        original(self, *args, **kwargs)
        # Fails if the library has renamed it, so that this cannot silently do nothing.
        self._listen = OrderedSet.fromkeys(self._listen)

    Client.__init__ = init
    return True
