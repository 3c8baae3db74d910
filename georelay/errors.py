"""What georelay raises and warns. Every message names the cause and a remedy."""

import warnings
from collections.abc import Sequence


class GeorelayError(Exception):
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

    def __init__(self, message: str, *, proved: bool = False, sites: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.proved = proved
        self.sites = tuple(sites)
        self.coordinates: dict[str, tuple[float, float]] = {}


class ShortfallError(GeorelayError):
    """A plan does not meet its own requirement, so it is neither returned nor written."""


class GeorelayWarning(UserWarning):
    """Something was repaired, left out or assumed."""


def warn(message: str) -> None:
    warnings.warn(message, GeorelayWarning, stacklevel=2)


def name_some(names: Sequence[object], most: int = 8) -> str:
    """List the first few names for a message: 'S1, S2 and 40 more'."""
    shown = ", ".join(str(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    """'1 relay', '1,200 relays'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
