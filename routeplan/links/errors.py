"""What goes wrong on a link."""

from routeplan.core.errors import RouteplanError


class LinkError(RouteplanError):
    """A link was silent or refused, a read-back differed, or a route was unsafe to send.

    The message gives the cause, and says what the other end holds now.

    Example:
        >>> issubclass(LinkError, RouteplanError)
        True
    """


class RefusedError(LinkError):
    """The other end answered and said no, so that trying again would not help."""
