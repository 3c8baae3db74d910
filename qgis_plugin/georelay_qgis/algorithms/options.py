"""The parameters that stand for the command's options. Their names, and the order of choices, never change."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
)

from .. import compat
from ..compat import LINES, POINTS, POLYGONS
from .job import Job


@dataclass(frozen=True)
class Option:
    """A tick box. The subclasses are the other kinds of parameter."""

    name: str
    label: str
    help: str
    advanced: bool = True
    required: bool = False  # never for a new parameter: QGIS would call older models invalid, default or not

    @property
    def flag(self) -> str:
        return "-k" if self.name == "K" else "--" + self.name.lower().replace("_", "-")

    def parameter(self) -> QgsProcessingParameterDefinition:
        parameter = self._definition()
        parameter.setHelp(self.help)
        if self.advanced:
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
        return parameter

    def words(self, job: Job) -> list[str]:
        """What it adds to the command."""
        return [self.flag] if job.algorithm.parameterAsBoolean(job.parameters, self.name, job.context) else []

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.name, self.label, False, optional=not self.required)


@dataclass(frozen=True)
class Layer(Option):
    kinds: tuple[object, ...] = (POINTS,)

    def words(self, job: Job) -> list[str]:
        if not job.is_given(self.name):
            return []
        path = str(job.copy_layer(self.name, job.scratch / f"{self.name.lower()}.gpkg"))
        return [path] if self.name == "SITES" else [self.flag, path]

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSource(self.name, self.label, list(self.kinds), optional=not self.required)


@dataclass(frozen=True)
class Column(Option):
    layer: str = ""  # the parameter that has the field, which must come earlier

    def words(self, job: Job) -> list[str]:
        column = job.algorithm.parameterAsString(job.parameters, self.name, job.context)
        # One word, so that a name that starts with a dash stays a value.
        return [f"{self.flag}={job.copied_column(self.layer, column)}"] if column else []

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterField(self.name, self.label, None, self.layer, optional=True)


class Raster(Option):
    def words(self, job: Job) -> list[str]:
        return [self.flag, str(job.raster(self.name))] if job.is_given(self.name) else []

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)


@dataclass(frozen=True)
class Number(Option):
    default: float | None = None

    def words(self, job: Job) -> list[str]:
        if not job.algorithm.parameterAsString(job.parameters, self.name, job.context):
            return []
        return [self.flag, repr(job.algorithm.parameterAsDouble(job.parameters, self.name, job.context))]

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterNumber(self.name, self.label, compat.DOUBLE, optional=True, minValue=0)


class Length(Number):
    """Metres on the ground, whatever the layers' CRS. The dialog converts from other units."""

    def _definition(self) -> QgsProcessingParameterDefinition:
        parameter = QgsProcessingParameterDistance(self.name, self.label, self.default, minValue=0)
        parameter.setDefaultUnit(compat.METRES)
        parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
        return parameter


@dataclass(frozen=True)
class Whole(Option):
    default: int | None = 0  # with None it may be left unset
    span: tuple[int, int] = (0, 2**31 - 1)

    def words(self, job: Job) -> list[str]:
        if self.default is None and not job.algorithm.parameterAsString(job.parameters, self.name, job.context):
            return []
        return [self.flag, str(job.algorithm.parameterAsInt(job.parameters, self.name, job.context))]

    def _definition(self) -> QgsProcessingParameterDefinition:
        optional = self.default is None
        return QgsProcessingParameterNumber(self.name, self.label, compat.INTEGER, self.default, optional, *self.span)


@dataclass(frozen=True)
class Choice(Option):
    choices: tuple[str, ...] = ()  # the first word of each is the command's value
    default: int = 0

    def words(self, job: Job) -> list[str]:
        chosen = self.choices[job.algorithm.parameterAsEnum(job.parameters, self.name, job.context)]
        return [self.flag, chosen.split()[0].lower()]

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterEnum(self.name, self.label, list(self.choices), defaultValue=self.default)


SITES = Layer(
    "SITES",
    "Sites",
    "The places to connect. A polygon stands for a point on its surface.",
    advanced=False,
    required=True,
    kinds=(POINTS, POLYGONS),
)
REQUIREMENT = (
    Layer(
        "ZONES",
        "Zones",
        "Where no relay may stand. Lines and points need a clearance.",
        advanced=False,
        kinds=(POLYGONS, LINES, POINTS),
    ),
    Layer(
        "GATEWAYS",
        "Gateways",
        "Nodes with their own backhaul. Each site then needs a route to any one of them, not to the other sites. "
        "To check a plan, choose its Planned gateways.",
        advanced=False,
    ),
    Length("RANGE", "Radio range", "The longest link, in metres on the ground.", advanced=False, required=True),
    Whole(
        "K",
        "Separate paths (k)",
        "From each site to a gateway or, with none, to every other site. The network then survives any k - 1 failures.",
        advanced=False,
        default=2,
        span=(1, 8),
    ),
    Choice(
        "CONNECTIVITY",
        "Connectivity",
        "Whether the paths share no node, or only no link.",
        advanced=False,
        choices=("Vertex (survive failed nodes)", "Edge (survive failed links)"),
    ),
    Whole(
        "MAX_HOPS",
        "Hop limit",
        "The most links on a route, even after failures. Meshtastic counts rebroadcasts, so its 3 is 4 here.",
        advanced=False,
        default=None,
        span=(1, 255),
    ),
    Option("FULL", "Give relays k paths too", "Otherwise only the sites need them.", required=True),
    Option("GATEWAYS_FAIL", "Gateways may fail too", "A gateway then counts among the k - 1 failures."),
    Option("NO_FORWARDING", "Sites do not forward", "Only relays then pass on the messages of others."),
    Column(
        "FORWARDING_COLUMN",
        "Field of the sites that forward",
        "Only sites that hold true, yes or 1 in this field pass on the messages of others.",
        layer="SITES",
    ),
    Option(
        "SKIP_UNREACHABLE",
        "Leave out unreachable sites",
        "Plan for the sites that can be served, and name the rest. A check spares those that are false in the field "
        "“served”, so give it the Planned sites.",
    ),
    Number(
        "GATEWAY_COST",
        "Price of a new gateway (in relays)",
        "With a price, new gateways are placed too. At 5, a gateway is worth placing where it saves over 5 relays.",
    ),
    Layer(
        "GATEWAY_CANDIDATES",
        "Gateway candidates",
        "New gateways stand only on these points or lines, and need a price. Otherwise they go where relays may.",
        kinds=(POINTS, LINES),
    ),
    Length("CLEARANCE", "Clearance", "Keep relays this many metres from zones.", default=0),
    Length("TOLERANCE", "Tolerance", "Stay valid with each relay this many metres from its mark.", default=0),
    Layer("EXISTING", "Existing relays", "Relays already in the field. They are free, and never moved."),
    Layer("AREA", "Permitted area", "Relays stand only inside these polygons.", kinds=(POLYGONS,)),
    Layer("CANDIDATES", "Candidates", "Relays stand only on these points or lines.", kinds=(POINTS, LINES)),
    Column(
        "COST_COLUMN",
        "Field of the candidates' prices",
        "The price of using each candidate, in relays, such as 1 or 2.5. The plan then seeks the least total cost.",
        layer="CANDIDATES",
    ),
    Length("SEPARATION", "Separation", "Keep new relays this many metres from every other node.", default=0),
    Raster("DEM", "Elevation model", "With one, a link also needs line of sight."),
    Length("SITE_HEIGHT", "Antenna height at sites", "Metres above the elevation model.", default=2),
    Length("RELAY_HEIGHT", "Antenna height at relays", "Metres above the elevation model.", default=2),
    Number("FREQUENCY", "Frequency (MHz)", "With an elevation model, keep 60% of the first Fresnel zone clear."),
    Option("ALL_LINKS", "List all links in range", "Otherwise only those that the requirement needs.", required=True),
    Option(
        "PLANAR",
        "Flat drawing",
        "Ignore any CRS. A length in metres is then taken in the drawing's unit.",
        required=True,
    ),
)
