"""What georelay raises and warns. Every message names the cause and a remedy."""

import warnings
from collections.abc import Sequence

from georelay.support.messages import Message, Words, as_message


class _Worded(Exception):
    """`str` gives the wording for Python. `message` has the parts, for the other front ends."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(str(one) if isinstance(one, Message) else one for one in args))
        first = args[0] if args else None
        self.message = first if isinstance(first, Message) else as_message(str(self))

    @property
    def options(self) -> tuple[str, ...]:
        """The keywords that the message names, as causes or as remedies."""
        return self.message.options

    @property
    def nodes(self) -> tuple[str, ...]:
        """The names of the nodes that the message is about, even those that it only counts."""
        return self.message.nodes


class GeorelayError(_Worded):
    """The base of every georelay error."""


class InputError(GeorelayError, ValueError):
    """An input or option cannot be used, or is past a stated limit."""


class TooLargeError(InputError):
    """The ground that was asked for is more than can be held. A smaller piece may do."""


class OutputError(GeorelayError, OSError):
    """An output cannot be written. Existing files are as they were."""


class NoPlanError(GeorelayError):
    """No plan exists (`proved` is true), or none was found. `sites` names the cut-off sites.

    `coordinates` has the x and y of each, in the sites' CRS.
    """

    def __init__(self, message: Words, *, proved: bool = False, sites: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.proved = proved
        self.sites = tuple(sites)
        self.coordinates: dict[str, tuple[float, float]] = {}

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.sites, *self.message.nodes)))


class ShortfallError(GeorelayError):
    """A plan does not meet its own requirement, so it is neither returned nor written."""


class GeorelayWarning(_Worded, UserWarning):
    """Something was repaired, left out or assumed."""


def warn(message: Words) -> None:
    warnings.warn(GeorelayWarning(message), stacklevel=2)


def name_some(names: Sequence[object], most: int = 8) -> str:
    """List the first few names for a message: 'S1, S2 and 40 more'."""
    shown = ", ".join(str(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    """'1 relay', '1,200 relays'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
