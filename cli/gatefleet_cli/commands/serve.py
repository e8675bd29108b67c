"""`gatefleet serve`: the dashboard."""

import ipaddress
import re
import socket

import click

from gatefleet.errors import InputError
from gatefleet_cli.options import settings_options
from gatefleet_cli.terminal import say, warn


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="The port to listen on; 0 picks a free one.",
)
@click.option(
    "--allow-host",
    "allowed",
    metavar="NAME",
    multiple=True,
    envvar="GATEFLEET_ALLOWED_HOSTS",
    help="A host name to answer to, besides localhost and IP addresses. Repeatable; * stands for "
    "any text. [$GATEFLEET_ALLOWED_HOSTS]",
)
@settings_options
def command(host: str, port: int, allowed: tuple[str, ...]) -> None:
    """Serve a live, read-only dashboard of the jobs and the fleet.

    It also answers with JSON under /api, and at /healthz and /metrics. It has no login.

    \b
    Example:
      gatefleet serve --port 8080
    """
    names = _host_names(allowed)
    with _listen(host, port) as listener:
        import uvicorn

        from gatefleet_service import Client, SchemaError, UnreachableError
        from gatefleet_service.web import create_app

        address, port = listener.getsockname()[:2]
        bound = ipaddress.ip_address(address)
        if not bound.is_loopback:
            warn(
                f"the dashboard has no login: anyone who can reach {address} port {port} "
                "can read every job and its placement."
            )
        with Client() as client:
            try:
                client.queue_depth()
            except (SchemaError, UnreachableError) as error:
                warn(f"{error}\nThe dashboard will keep trying.")
            app = create_app(client, allowed_hosts=[host, *names])
            shown = f"[{address}]" if bound.version == 6 else address
            shown = "localhost" if bound.is_unspecified else shown
            say(f"The dashboard is at http://{shown}:{port}/")
            config = uvicorn.Config(
                app, log_level="warning", ws="none", timeout_graceful_shutdown=3
            )
            uvicorn.Server(config).run([listener])


def _host_names(given: tuple[str, ...]) -> list[str]:
    names = " ".join(given).replace(",", " ").split()
    for name in names:
        if not re.fullmatch(r"[\w.*-]+", name, re.ASCII):
            raise InputError(
                "--allow-host takes a name with no scheme or port, such as fleet.example.org. "
                "IP addresses are always allowed."
            )
    return names


def _listen(host: str, port: int) -> socket.socket:
    try:
        # Of a name's addresses IPv4 goes first: clients that do not try both expect it.
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        listener = socket.create_server(address[:2], family=family)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {host} port {port}: {reason}. Choose another --port or --host."
        ) from None
    # Connections inherit this. Without it, a body waits 40 ms for its headers' acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
