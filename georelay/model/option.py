"""What it takes to declare an option."""

from dataclasses import MISSING, dataclass, field
from enum import Enum
from typing import Any

from georelay.model.dialog import Dialog
from georelay.model.option_types import Default, Type

PLAN = "plan"
CHECK = "check"
EXPORT = "export"
COMPARE = "compare"
LINK = "link"
RADIOS = "radios"


class Group(Enum):
    """The headings of --help, in order."""

    EVERYDAY = "Everyday options"
    ROUTES = "Gateways and routes"
    SERVICE = "Ground to cover, budgets and loads"
    FAILURES = "Failures to survive"
    GROUND = "Where relays may stand"
    RADIO = "Radios"
    TERRAIN = "Terrain and clutter"
    SEARCH = "The search"
    CREW = "To the crew and back"
    READING = "Reading files"
    WRITING = "Writing files"
    TERMINAL = "The terminal"


@dataclass(frozen=True)
class Option:
    name: str  # the Python keyword
    type: Type
    group: Group
    help: str
    default: Any = None
    commands: tuple[str, ...] = (PLAN, CHECK)
    spelled: tuple[str, ...] = ()  # its flags, where they do not follow from the name
    required: bool = False
    repeats: bool = False
    once: bool = False  # it names a file or a layer, which a second use of the flag must not silently displace
    dialog: Dialog | None = field(default=None, compare=False)

    @property
    def flags(self) -> tuple[str, ...]:
        return self.spelled or ("--" + self.name.replace("_", "-"),)

    @property
    def flag(self) -> str:
        return self.flags[-1]

    def parse(self, value: Any, *, planar: bool) -> Any:
        if isinstance(value, Default):
            value = value.value
        if value is None and self.default is None and not self.required:
            return None
        return self.type.parse(value, self.name, planar)


def setting(kind: Type, group: Group, text: str, usual: Any = None, **more: Any) -> Any:
    """Declare an option as a field of a dataclass, which gives it its name."""
    option = Option("", kind, group, text, usual, **more)
    return field(default=MISSING if option.required else usual, metadata={"option": option})
