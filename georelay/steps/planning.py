"""`plan`: read, project, solve, judge."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.errors import ShortfallError, name_some
from georelay.ground.survey import Survey
from georelay.judge.findings import Findings, judge
from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs, coordinates
from georelay.model.nodes import default_names
from georelay.model.settings import Settings
from georelay.radio.links import all_links
from georelay.results.plan import Plan
from georelay.solve.problem import CutOff, Layout, Problem
from georelay.solve.solver import solve
from georelay.steps import advice
from georelay.steps.layers import assemble
from georelay.steps.reading import Reader, in_crs_of
from georelay.steps.surveying import USUAL_ROOM, survey
from georelay.support.compiled import announcing_compilation
from georelay.support.progress import Watch

_WIDER_ROOMS = (300.0, 10_000.0)  # ranges: tried when a way round may lie further out


def make_plan(reader: Reader, settings: Settings, watch: Watch) -> Plan:
    watch.report("Reading")
    inputs = reader.inputs()
    advice.advise_on_options(inputs, settings)
    with announcing_compilation(watch.report):
        surveyed, layout, bound = _solved(inputs, settings, watch)
        watch.report("Checking")
        new = _new_relays(inputs, surveyed, settings, layout)
        placement = Placement(inputs, surveyed, settings, coordinates(new))
        names = default_names(len(inputs.sites), len(inputs.existing), len(new))
        _withhold_if_faulty(judge(placement, settings.requirement, links=layout.links), settings, names)
        links = all_links(placement.ground, placement.xy) if settings.all_links else layout.links
        layers = assemble(placement, links, layout.links, names, new=new, lower_bound=bound)
    return Plan(layers, notes=inputs.notes)


def _withhold_if_faulty(findings: Findings, settings: Settings, names: list[str]) -> None:
    if findings.ok:
        return
    faults = [f"{kind}: {name_some([names[i] for i in nodes])}" for kind, nodes in findings.faults.items()]
    if not findings.links_work:
        faults.append("a link is out of range or out of sight")
    if not findings.connected:
        faults.append(f"the links are not {settings.k}-{settings.connectivity}-connected")
    raise ShortfallError(
        f"The plan failed its final check ({'; '.join(faults)}), so it is withheld. This is a fault in georelay: "
        "please report it with your input. Another --seed may get round it."
    )


def _solved(inputs: Inputs, settings: Settings, watch: Watch) -> tuple[Survey, Layout, int]:
    names, rooms = default_names(len(inputs.sites), len(inputs.existing), 0), iter(_WIDER_ROOMS)
    room = USUAL_ROOM
    while True:
        watch.report("Projecting")
        surveyed = survey(inputs, settings, room=room)
        problem = Problem(surveyed.ground, settings.requirement)
        if room == USUAL_ROOM:
            advice.advise_on_range(problem, settings)
            advice.refuse_unknown_ground(surveyed.ground, int(problem.required(len(names)).sum()), names)
        try:
            return surveyed, *solve(problem, watch, method=settings.method, effort=settings.effort, seed=settings.seed)
        except CutOff as failure:
            room = next(rooms, 0) if not failure.proved and surveyed.ground.is_clipped else 0
            if not room:
                raise advice.no_plan(failure, problem, inputs, settings, names) from None


def _new_relays(inputs: Inputs, surveyed: Survey, settings: Settings, layout: Layout) -> GeoDataFrame:
    written = surveyed.ground.frame.to_plan(layout.xy[len(surveyed.ground.fixed) :])
    relays = GeoDataFrame(geometry=shapely.points(written), crs=inputs.sites.crs)
    if inputs.candidates is None or not len(written):
        return relays
    under = inputs.candidates.iloc[Placement(inputs, surveyed, settings, written).nearest_of(inputs.candidates)]
    places, on_point = relays.geometry.to_numpy().copy(), np.asarray(under.geom_type == "Point")
    places[on_point] = in_crs_of(inputs.sites, under[on_point]).geometry.to_numpy()
    return GeoDataFrame(under.drop(columns="geometry").reset_index(drop=True), geometry=places, crs=inputs.sites.crs)
