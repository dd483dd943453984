"""Downloads from one web site, within limits. A catalogue cannot send us to another."""

import ipaddress
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from http.client import HTTPException
from typing import IO, Any
from urllib.error import HTTPError
from urllib.parse import SplitResult, urljoin, urlsplit

from routeplan.core.errors import InputError

_BLOCK = 1 << 16
_ATTEMPTS = 2
_USUAL_PORTS = (None, 80, 443)


class Site:
    """The server of a catalogue, with or without `www.`. `timeout` is for each wait on it."""

    def __init__(self, catalogue: str, timeout: float) -> None:
        self._address, self._home, self._timeout = catalogue, _parsed(catalogue), timeout
        direct = [urllib.request.ProxyHandler({})] if _is_loopback(self._home) else []
        self._opener = urllib.request.build_opener(_Redirects(self.resolved), *direct)

    def resolved(self, address: str) -> str:
        """An address in full, and over HTTPS if the catalogue came that way."""
        parts = _parsed(address, base=self._address)
        if _server(parts) != _server(self._home):
            raise InputError(f"{address[:200]} is not on the catalogue's server.")
        return parts._replace(scheme="https").geturl() if self._is_secure else parts.geturl()

    def download(
        self, address: str, file: IO[bytes], limit: int, progress: Callable[[float], None]
    ) -> None:
        """Fill `file`, and leave it at its start. `progress` is told the share that has come."""
        url = self.resolved(address)
        for attempts_left in reversed(range(_ATTEMPTS)):
            try:
                return self._copy(url, file, limit, progress)
            except InputError:
                raise
            except (OSError, HTTPException, ValueError) as error:
                is_refusal = isinstance(error, HTTPError) and error.code < 500
                if isinstance(error, HTTPError):
                    error.close()
                if is_refusal or not attempts_left:
                    cause = (
                        error if isinstance(error, HTTPError) else getattr(error, "reason", error)
                    )
                    raise InputError(f"Cannot download {url[:200]}: {cause}.") from None

    @property
    def _is_secure(self) -> bool:
        return self._home.scheme == "https"

    def _copy(
        self, url: str, file: IO[bytes], limit: int, progress: Callable[[float], None]
    ) -> None:
        file.seek(0)
        file.truncate()
        request = urllib.request.Request(url, headers={"User-Agent": "routeplan"})
        with self._opener.open(request, timeout=self._timeout) as response:
            stated = int(response.headers.get("Content-Length") or 0)
            while block := response.read1(_BLOCK):
                if max(stated, file.tell() + len(block)) > limit:
                    raise InputError(f"{url[:200]} is over {limit / 1e6:g} MB, the limit.")
                file.write(block)
                progress(min(file.tell() / stated, 1.0) if stated else 0.0)
        if file.tell() < stated:
            raise OSError(f"it was cut off after {file.tell():,} of {stated:,} bytes")
        file.seek(0)


class _Redirects(urllib.request.HTTPRedirectHandler):
    def __init__(self, resolved: Callable[[str], str]) -> None:
        self._resolved = resolved

    def redirect_request(
        self, req: Any, fp: Any, code: int, msg: str, headers: Any, newurl: str
    ) -> Any:
        try:
            return super().redirect_request(req, fp, code, msg, headers, self._resolved(newurl))
        except InputError:
            fp.close()
            raise


def _parsed(address: str, base: str = "") -> SplitResult:
    with suppress(ValueError):
        parts = urlsplit(urljoin(base, address.strip()))
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts
    raise InputError(
        f"{address[:200]!r} is no web address. It must begin with https:// or http://."
    )


def _server(parts: SplitResult) -> tuple[str, int | None]:
    host = (parts.hostname or "").removeprefix("www.")
    return host, None if parts.port in _USUAL_PORTS else parts.port


def _is_loopback(parts: SplitResult) -> bool:
    """A proxy would take such an address for its own."""
    with suppress(ValueError):
        return ipaddress.ip_address(parts.hostname or "").is_loopback
    return parts.hostname == "localhost"
