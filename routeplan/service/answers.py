"""The service's responses."""

import json
import re
from typing import Any

from fastapi import Response

from routeplan.io.strict_json import plain
from routeplan.maps.budgets import within

_WARNING_BYTES = 3000
_HEADERS = {
    # Basic makes a browser ask for the token, so that the page works too.
    401: {"WWW-Authenticate": 'Basic realm="routeplan: the password is the token"'},
    # The server closes the connection after a fault, so the client must not use it again.
    500: {"Connection": "close"},
    503: {"Retry-After": "1"},
}


def as_json(value: dict[str, Any], status: int = 200) -> Response:
    text = json.dumps(plain(value), default=str)
    return Response(text, status, _HEADERS.get(status), "application/json")


def refusal(status: int, reason: str) -> Response:
    """An error, with the `status` and `reason` of a plan, so that a client reads both alike."""
    return as_json({"status": "error", "reason": reason}, status)


def download(
    content: bytes, name: str, suffix: str, media_type: str, warnings: list[str]
) -> Response:
    """A route's file. Its warnings go in a header, as a JSON list that no proxy finds too long."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-").lower() or "route"
    headers = {
        "Content-Disposition": f'attachment; filename="{stem}{suffix}"',
        "Routeplan-Warnings": json.dumps(within(_WARNING_BYTES, warnings)),
    }
    return Response(content, headers=headers, media_type=media_type)
