"""Runs Home Assistant Core as `hass` does, but confined to loopback.

Left alone, Core asks the internet for its marketplace and brand images, joins the mDNS multicast group, and listens
on port 8123 of every address when the port that it was given is taken.

TEST_LAN_INTERFACE lifts that for a test of discovery, in the closed network namespace that namespace.ts makes.
"""

import os
import socket
import sys

from homeassistant import bootstrap  # noqa: F401  (first, because Core's modules import each other in a circle)
from homeassistant.__main__ import main
from homeassistant.helpers import aiohttp_client

from aiohttp.resolver import ThreadedResolver


def require_loopback(host):
    if host not in ("localhost", "::1") and not str(host).startswith("127."):
        raise socket.gaierror(socket.EAI_NONAME, f"The test rig keeps Home Assistant on loopback, away from {host!r}")


def audit(event, args):
    if event == "socket.getaddrinfo":
        require_loopback(args[0])
    elif event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(args[1], tuple):
        # Connecting a datagram socket sends nothing. It is how Core learns its own address.
        if not (event == "socket.connect" and args[0].type == socket.SOCK_DGRAM):
            require_loopback(args[1][0])


class AuditedResolver(ThreadedResolver):
    """Core's own resolver uses c-ares and mDNS, which the audit hook cannot see."""

    async def real_close(self):
        await self.close()


aiohttp_client._async_make_resolver = lambda hass: AuditedResolver()
if lan_interface := os.environ.get("TEST_LAN_INTERFACE"):
    socket.if_nametoindex(lan_interface)  # Raises outside that namespace.
else:
    sys.addaudithook(audit)
sys.exit(main())
