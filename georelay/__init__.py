"""Place the fewest radio relays that keep a sensor network connected when nodes or links fail.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from georelay.errors import GeorelayError, GeorelayWarning, InputError, NoPlanError, OutputError, ShortfallError

if TYPE_CHECKING:
    from georelay.api import check, compare, link, load, plan, radio_toml, radios
    from georelay.results.check import Check
    from georelay.results.comparison import Comparison
    from georelay.results.link import Link
    from georelay.results.plan import Plan

__version__ = "0.1.0"
__all__ = [
    "Check",
    "Comparison",
    "GeorelayError",
    "GeorelayWarning",
    "InputError",
    "Link",
    "NoPlanError",
    "OutputError",
    "Plan",
    "ShortfallError",
    "check",
    "compare",
    "link",
    "load",
    "plan",
    "radio_toml",
    "radios",
]

# Imported on first use: the GIS libraries take a second to load, which `georelay --help` should not wait for.
_LAZY = ("plan", "check", "link", "load", "compare", "radios", "radio_toml", "Plan", "Check", "Link", "Comparison")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module 'georelay' has no attribute {name!r}")
        return getattr(import_module("georelay.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
