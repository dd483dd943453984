"""The protocols, and how a LINK names one.

A module that can take a route has `send(route, address, options) -> Receipt`. One that can follow
a vessel has a class `Feed`, as `feed.Feed` describes. Each is imported when first used.
"""

from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType
from urllib.parse import parse_qsl, urlsplit

from routeplan.core.errors import InputError
from routeplan.core.extras import import_extra
from routeplan.links.address import Address


@dataclass(frozen=True)
class Protocol:
    """Its extra has its name. `needs` is a module of that extra, and `settings` follow a `?`."""

    module: str
    needs: str
    commands: str
    transports: tuple[str, ...] = ("",)
    settings: tuple[str, ...] = ()
    place: str = "HOST:PORT"


_SOCKETS = ("udp", "udpin", "tcp")
PROTOCOLS = {
    "mavlink": Protocol(
        "mavlink.link", "pymavlink", "send pilot", (*_SOCKETS, "serial"), ("system", "baud")
    ),
    "signalk": Protocol("signalk", "websockets", "send pilot", settings=("id",)),
    "nmea": Protocol("nmea", "pyais", "pilot", _SOCKETS),
    "ros2": Protocol(
        "ros2", "cyclonedds", "send", settings=("frame", "domain"), place="HOST/TOPIC"
    ),
}


def read_link(text: str, command: str) -> Address:
    """The address of a LINK that `command` ("send" or "pilot") can use. Nothing has a default."""
    forms = _forms(command)
    if "@" in str(text):
        raise InputError("A link takes no name or password. Give a token in the environment.")
    scheme = str(text).partition("://")[0].lower()
    if scheme not in forms:
        raise InputError(
            f"{text!r:.100} is no link for {command}. Write one of: {', '.join(forms.values())}."
        )
    name, _, transport = scheme.partition("+")
    protocol = PROTOCOLS[name]
    address = _located(Address(text=text, protocol=name, transport=transport), protocol)
    if address is None:
        raise InputError(f"The link {text!r:.100} is not of the form {forms[scheme]}.")
    for key in address.settings.keys() - protocol.settings:
        known = ", ".join(protocol.settings) or "none"
        raise InputError(f"The link {text!r:.100} has no setting {key!r}. It takes: {known}.")
    return address


def module_for(address: Address) -> ModuleType:
    """The protocol's module, or an error that names its extra."""
    protocol = PROTOCOLS[address.protocol]
    import_extra(protocol.needs, address.protocol, f"The link {address}")
    return import_module(f"routeplan.links.{protocol.module}")


def _forms(command: str) -> dict[str, str]:
    forms = {}
    for name, protocol in PROTOCOLS.items():
        for transport in protocol.transports if command in protocol.commands else ():
            scheme = f"{name}+{transport}".rstrip("+")
            forms[scheme] = f"{scheme}://{'DEVICE' if transport == 'serial' else protocol.place}"
    return forms


def _located(address: Address, protocol: Protocol) -> Address | None:
    try:
        parts = urlsplit(address.text)
        address = replace(address, settings=dict(parse_qsl(parts.query, keep_blank_values=True)))
        if address.transport == "serial":
            device = parts.netloc + parts.path
            return replace(address, path=device) if device else None
        host, port, path = parts.hostname or "", parts.port or 0, parts.path.strip("/")
        host.encode("idna")
    except ValueError:
        return None
    is_whole = (bool(port), bool(path)) == ("PORT" in protocol.place, "/" in protocol.place)
    return replace(address, host=host, port=port, path=path) if host and is_whole else None
