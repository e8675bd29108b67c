"""What protects a dashboard that has no login: the Host check and the response headers."""

import ipaddress
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+?)\.?)(?::\d*)?")
_REFUSAL = (
    "This dashboard does not answer to that host name. Open it as localhost or by its IP "
    "address, or start it with: gatefleet serve --allow-host NAME\n"
)


class Guard:
    """Refuses unknown host names, since any web page can point a name of its own at loopback
    and then read the answers (DNS rebinding). That needs a name, so addresses always pass.
    """

    def __init__(self, app: ASGIApp, allowed_hosts: Iterable[str]) -> None:
        self._app = app
        self._patterns = ["localhost", *(host.lower().removesuffix(".") for host in allowed_hosts)]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._app
        if scope["type"] == "http" and not self._allows(Headers(scope=scope).get("host", "")):
            app = PlainTextResponse(_REFUSAL, 400)
        elif scope.get("method") == "HEAD":
            scope = {**scope, "method": "GET"}  # FastAPI routes no HEAD; the server drops the body.
        await app(scope, receive, send_with_headers)

    def _allows(self, header: str) -> bool:
        if not (match := _HOST.fullmatch(header.lower())):
            return False
        host = match["address"] or match["name"]
        try:
            ipaddress.ip_address(host)
        except ValueError:
            return any(fnmatchcase(host, pattern) for pattern in self._patterns)
        return True
