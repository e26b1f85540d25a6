"""`nearwatt` without a command: start the dashboard."""

from __future__ import annotations

import argparse
import socket
import sys

from nearwatt.server.addresses import LOOPBACK, network_addresses
from nearwatt.store.paths import APP_ROOT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (default: this computer only)")
    parser.add_argument("--port", type=int, help="port to listen on (default: the first free one from 8501)")
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a further name by which visitors reach Nearwatt, such as a proxy's",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(args: argparse.Namespace) -> None:
    from streamlit.web import cli

    options, port = ["--server.address", args.host], args.port
    if args.host not in LOOPBACK:
        print("Everyone who can reach this computer can use Nearwatt now, without a login.", file=sys.stderr)
    if args.host not in LOOPBACK or args.allow_host:
        # An edit sends a quarter of a megabyte back, and a whole room shares one wireless network.
        options += ["--server.enableWebsocketCompression", "true"]
    if args.host in ("0.0.0.0", "::"):
        # Left to itself, Streamlit would ask a service on the internet for this computer's address.
        options += ["--browser.serverAddress", "localhost"]
        port = port or 8501
        for address in network_addresses():
            print(f"Address for the room: http://{address}:{port}", file=sys.stderr)
    for name in allowed_hosts(args.host, args.allow_host):
        options += ["--server.allowedHosts", name]
    if port is not None:
        options += ["--server.port", str(port)]
    if args.no_browser:
        options += ["--server.headless", "true"]
    cli.main(["run", str(APP_ROOT / "app.py"), *options], prog_name="nearwatt")


def allowed_hosts(listening_on: str, more: list[str]) -> list[str]:
    """The names in a visitor's address that are served. A stranger's site could point its own name at this computer."""
    names = [*LOOPBACK, listening_on, *more]
    if listening_on not in LOOPBACK:
        own = socket.gethostname()
        names += [*network_addresses(), own, f"{own}.local"]
    return list(dict.fromkeys(names))
