"""Where others can reach this computer."""

from __future__ import annotations

import socket

LOOPBACK = ("127.0.0.1", "localhost", "::1")


def network_addresses() -> list[str]:
    """This computer's IPv4 addresses on its networks, read from the system without asking anyone."""
    import psutil

    found = (entry for entries in psutil.net_if_addrs().values() for entry in entries)
    return [e.address for e in found if e.family == socket.AF_INET and not e.address.startswith(("127.", "169.254."))]
