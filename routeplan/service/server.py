"""Listening: the socket, the rule on tokens, and uvicorn."""

import socket

import uvicorn
from fastapi import FastAPI

from routeplan.core.errors import InputError
from routeplan.service.guard import is_loopback

_MOST_CONNECTIONS = 500
_SECONDS_TO_FINISH = 5


def require_token(host: str, token: str | None) -> None:
    """Any address but loopback can be reached by others, and so needs a token."""
    if not token and not is_loopback(host):
        raise InputError(
            f"Other machines can reach {host or 'every address'}, so the service needs a token. "
            "Set ROUTEPLAN_TOKEN to a long random text, or leave out --host."
        )
    if token and not (token.isascii() and token.isprintable() and " " not in token):
        raise InputError("The token goes in a header: use ASCII letters, digits and marks only.")


def reserve(host: str, port: int, *, token: str | None) -> socket.socket:
    """A bound socket that does not listen yet, so that a taken port is told before preparing."""
    require_token(host, token)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # asyncio turns off Nagle's delay only on sockets that name their protocol.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    if not hasattr(socket, "SO_EXCLUSIVEADDRUSE"):
        # On Windows the same flag would let two services share a port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except (OSError, TypeError) as error:
        listener.close()
        raise InputError(
            f"Cannot listen on {host} port {port}: {error}. Choose another --port or --host."
        ) from None
    return listener


def address_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def server_for(app: FastAPI) -> uvicorn.Server:
    """A server whose `run([listener])` answers until it is interrupted."""
    config = uvicorn.Config(
        app,
        log_level="warning",
        ws="none",
        server_header=False,
        limit_concurrency=_MOST_CONNECTIONS,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )
    return uvicorn.Server(config)
