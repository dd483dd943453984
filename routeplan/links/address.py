"""A LINK, taken apart."""

from dataclasses import dataclass, field

from routeplan.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Address:
    """`protocol+transport://host:port/path?settings`. A serial device is its `path`."""

    text: str
    protocol: str
    transport: str
    host: str = ""
    port: int = 0
    path: str = ""
    settings: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.text

    def number(self, name: str, default: int, most: int) -> int:
        """A setting that is a whole number."""
        text = self.settings.get(name, str(default))
        if not (text.isdecimal() and len(text) < 10 and int(text) <= most):
            raise InputError(f"In {self}, {name} must be a whole number from 0 to {most}.")
        return int(text)
