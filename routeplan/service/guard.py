"""What a request must pass before any work is done: who sends it, its size, and a free place."""

import asyncio
import base64
import ipaddress
import secrets
from urllib.parse import urlsplit

from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from routeplan.service import answers
from routeplan.service.limits import Limits, RefusalError

_SAFETY_HEADERS = [(b"x-content-type-options", b"nosniff"), (b"cache-control", b"no-store")]


def is_loopback(host: str) -> bool:
    """Whether an address or a name is surely this machine's own. No name is looked up."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guard:
    """ASGI middleware. It runs on the event loop alone, so its count needs no lock."""

    def __init__(self, app: ASGIApp, *, limits: Limits, token: str | None) -> None:
        self._app, self._limits, self._token = app, limits, token
        self._admitted = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_SAFETY_HEADERS]
            await send(message)

        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope, receive)
        try:
            # A POST takes a place among those that wait, so it needs the token on every path.
            if scope["path"] != "/health" or request.method == "POST":
                self._require_trusted(request)
            if request.method == "POST":
                await self._admit(request, send_marked)
            else:
                await self._app(scope, receive, send_marked)
        except RefusalError as error:
            await answers.refusal(error.status, str(error))(scope, receive, send_marked)
        except ClientDisconnect:
            return None

    def _require_trusted(self, request: Request) -> None:
        if self._token:
            offered = _offered_token(request.headers.get("authorization", ""))
            if not secrets.compare_digest(offered, self._token.encode()):
                raise RefusalError(401, "Send the service's token: Authorization: Bearer TOKEN.")
        # Any web page can make a browser call loopback, also under a name of the page's own.
        elif not (
            _names_loopback("//" + request.headers.get("host", "localhost"))
            and _names_loopback(request.headers.get("origin", "//localhost"))
        ):
            raise RefusalError(
                403, "Call the service as localhost or 127.0.0.1, or start it with a token."
            )

    async def _admit(self, request: Request, send: Send) -> None:
        if self._admitted >= self._limits.workers + self._limits.waiting:
            raise RefusalError(
                503, f"The service is busy: {self._limits.waiting} requests wait. Try again soon."
            )
        self._admitted += 1
        try:
            unread = [{"type": "http.request", "body": await self._body(request)}]

            async def replay() -> Message:
                return unread.pop() if unread else await request.receive()

            await self._app(_as_json(request.scope), replay, send)
        finally:
            self._admitted -= 1

    async def _body(self, request: Request) -> bytes:
        most, seconds = self._limits.body_bytes, self._limits.body_seconds
        too_large = RefusalError(413, f"The body is over the limit of {most:,} bytes.")
        if int(request.headers.get("content-length", 0)) > most:
            raise too_large
        body = bytearray()
        try:
            async with asyncio.timeout(seconds):
                async for chunk in request.stream():
                    body += chunk
                    if len(body) > most:
                        raise too_large
        except TimeoutError:
            raise RefusalError(408, f"The body did not arrive within {seconds:g} s.") from None
        return bytes(body)


def _as_json(scope: Scope) -> Scope:
    """The request with its body declared as JSON, which a plain `curl -d` does not do."""
    headers = [header for header in scope["headers"] if header[0] != b"content-type"]
    return {**scope, "headers": [*headers, (b"content-type", b"application/json")]}


def _names_loopback(url: str) -> bool:
    try:
        return is_loopback(urlsplit(url).hostname or "")
    except ValueError:
        return False


def _offered_token(authorization: str) -> bytes:
    scheme, _, value = authorization.partition(" ")
    if scheme.lower() == "basic":
        try:
            return base64.b64decode(value).partition(b":")[2]
        except ValueError:
            return b""
    return value.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
