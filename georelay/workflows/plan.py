"""`plan`: read, project, solve, judge."""

import math
import sys
from dataclasses import replace
from typing import cast

from georelay.diagnosis import doubts, goals, refusals
from georelay.diagnosis.no_plan import no_plan, reasons_for
from georelay.diagnosis.radio_rules import warn_of_broken_rules
from georelay.errors import NoPlanError, ShortfallError
from georelay.ground.demand import Demand
from georelay.ground.survey import Survey
from georelay.inputs.columns import candidate_prices, fixed_roles, least_gateway_price
from georelay.inputs.reader import Reader
from georelay.judge.findings import Findings, judge
from georelay.judge.goal import promised_sites, with_service
from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs
from georelay.model.layers import PlanLayers
from georelay.model.nodes import GATEWAY, default_names
from georelay.model.settings import Settings
from georelay.results.plan import Plan
from georelay.results.plan_layers import assemble
from georelay.solve.bounds.distances import lower_bound
from georelay.solve.problem import CutOff, Problem, Solution
from georelay.solve.service.search import solve_for_goal
from georelay.solve.solver import solve
from georelay.support.messages import Words, compose, joined, some_of
from georelay.support.progress import Watch
from georelay.survey.borderline_candidates import with_borderline_candidates
from georelay.survey.new_nodes import new_nodes, placement_of, spot_prices
from georelay.survey.node_names import labelled
from georelay.survey.project import USUAL_ROOM, survey
from georelay.survey.unknown_ground import warn_of_unknown_ground

_WIDER_ROOMS = (300.0, 10_000.0)  # ranges: tried when a way round may lie further out
# Candidates beyond the usual room that the first survey takes in. The rest follow if no plan is found.
_MOST_FAR_CANDIDATES = 50_000
_BEFORE_THE_LOADS = 0.4  # of a time limit
_MOST_FAR_GATEWAYS = 100  # where relays stand anywhere, a farther gateway only takes a longer chain


def make_plan(reader: Reader, settings: Settings, watch: Watch) -> Plan:
    watch.report("Reading")
    return plan_inputs(reader.inputs(), settings, watch)


def plan_inputs(inputs: Inputs, settings: Settings, watch: Watch, *, is_final: bool = True) -> Plan:
    """A step of a repair is not final, and gives no warning of the radio."""
    refusals.refuse_what_cannot_work(inputs, settings)
    refusals.refuse_what_cannot_be_planned(inputs, settings)
    doubts.warn_of_idle_options(inputs, settings)
    if is_final:
        doubts.warn_of_a_surface_model(inputs, settings)
        doubts.warn_of_bare_ground(settings.limits_over(inputs), to_gateways=inputs.gateways is not None)
    with refusals.computing(watch):
        try:
            has_goal = settings.has_goal(inputs)
            surveyed, problem, solution = (_solved_for_goal if has_goal else _solved)(inputs, settings, watch)
        except NoPlanError as error:
            places = dict(zip(_names(inputs, 0, 0), inputs.fixed_coordinates().tolist(), strict=True))
            error.coordinates = {name: (places[name][0], places[name][1]) for name in error.sites}
            raise
        watch.report("Checking")
        layout = solution.layout
        served = problem.excusing(solution.nodes_left_out)
        written = surveyed.ground.frame.to_plan(layout.xy[problem.fixed_count :])
        new = new_nodes(inputs, settings.columns, written, layout.new_gateways)
        placement = placement_of(inputs, surveyed, settings, served.roles, new)
        placement = with_service(placement, promised_sites(settings, len(inputs.sites), None), solution.next_nodes)
        links = layout.links if placement.service is None else placement.service.needed_links
        names = _names(inputs, layout.new_gateways, len(new.relays))
        _withhold_if_faulty(judge(placement, links=links), placement, names)
        doubts.warn_of_nodes_in_water(placement, names)
        doubts.warn_of_steep_links(placement, links, names)
        layers = with_bounds(assemble(placement, links, names, new), served, solution.cost_bound)
        if layers.service is not None and settings.max_cost is not None:
            share_bound = max(round(solution.share_bound, 9), layers.service.share)
            layers = replace(layers, service=replace(layers.service, share_bound=share_bound))
        if is_final:
            warn_of_broken_rules(placement, names, layers.links, layers.hops)
        reasons = reasons_for(solution.left_out, problem, inputs, settings, names)
    return Plan(replace(layers, spots_bound=solution.spots_bound), notes=inputs.notes, reasons=reasons)


def with_bounds(layers: PlanLayers, problem: Problem, cost_bound: float) -> PlanLayers:
    relays = math.ceil(cost_bound - 1e-6)
    if layers.settings.is_priced:
        relays = lower_bound(problem) if must_serve_all(layers) else 0
    return replace(layers, lower_bound=relays, cost_bound=round(cost_bound, 9))


def must_serve_all(layers: PlanLayers) -> bool:
    """Whether bounds on a plan for its served sites hold for it."""
    return len(layers.sites) > 0 and not layers.settings.goal.is_partial


def _names(inputs: Inputs, new_gateways: int, new_relays: int) -> list[str]:
    gateways = new_gateways + (0 if inputs.gateways is None else len(inputs.gateways))
    return default_names(len(inputs.sites), len(inputs.existing), gateways, new_relays)


def _withhold_if_faulty(findings: Findings, placement: Placement, names: list[str]) -> None:
    if findings.ok:
        return
    layers = placement.inputs.fixed_layers
    faults: list[Words] = [
        f"{kind}: " + some_of(labelled(layers, names, nodes)) for kind, nodes in findings.faults.items()
    ]
    faults += findings.shortfalls
    if not findings.links_work:
        faults.append("a link is out of range, out of sight or over its budget")
    if not findings.connected and placement.requirement.is_connectivity:
        faults.append(f"the links are not {placement.settings.k}-{placement.settings.connectivity}-connected")
    elif not findings.connected:
        faults.append("a route is missing or too long")
    raise ShortfallError(
        compose(
            "The plan failed its final check ({faults}), so it is withheld. This is a fault in georelay: please "
            "report it with your input. Another {seed=} may get round it.",
            faults=joined("; ", faults),
        )
    )


def _solved(inputs: Inputs, settings: Settings, watch: Watch) -> tuple[Survey, Problem, Solution]:
    names = _names(inputs, 0, 0)
    rooms = list(_WIDER_ROOMS)
    surveyed, problem = _posed(inputs, settings, USUAL_ROOM, _most_far_at_first(inputs, settings.max_hops), watch)
    refusals.refuse_too_many_relays(problem, settings.limits)
    doubts.warn_of_the_range(problem, settings.limits)
    refusals.refuse_unknown_ground(problem, inputs, settings, names)
    warn_of_unknown_ground(problem.ground, settings.nodata_height)
    # Nobody is left out while a wider survey could still find a way.
    skip = settings.skip_unreachable and not _may_widen(surveyed, settings.max_hops, rooms)
    while True:
        try:
            solution = solve(
                problem, watch, method=settings.method, effort=settings.effort, seed=settings.seed, skip=skip
            )
            doubts.warn_of_unsurveyed(surveyed, settings.units)
            return surveyed, problem, solution
        except CutOff as failure:
            is_final = all(one.proved for one in failure.obstacles) if settings.skip_unreachable else failure.proved
            if not is_final and _may_widen(surveyed, settings.max_hops, rooms):
                surveyed, problem = _posed(inputs, settings, rooms.pop(0), sys.maxsize, watch)
            elif settings.skip_unreachable and not skip:
                skip = True
            else:
                doubts.warn_of_unsurveyed(surveyed, settings.units)
                raise no_plan(failure, problem, inputs, settings, names) from None


def _solved_for_goal(inputs: Inputs, settings: Settings, watch: Watch) -> tuple[Survey, Problem, Solution]:
    usual = None
    if inputs.cover is None and not settings.goal.is_partial:
        surveyed, problem, usual = _solved(inputs, settings, watch.for_part(_BEFORE_THE_LOADS))
    else:
        surveyed, problem = _posed(inputs, settings, USUAL_ROOM, _most_far_at_first(inputs, settings.max_hops), watch)
        goals.refuse_too_low_a_cap(problem, settings)
        goals.refuse_too_much_ground(surveyed, settings)
        if inputs.cover is None:
            refusals.refuse_too_many_relays(problem, settings.limits)
        warn_of_unknown_ground(problem.ground, settings.nodata_height)
        doubts.warn_of_unsurveyed(surveyed, settings.units)
    outcome = solve_for_goal(
        problem, cast(Demand, surveyed.demand), watch, effort=settings.effort, seed=settings.seed, usual=usual
    )
    attempt = goals.plan_that_meets(outcome, inputs, settings, _names(inputs, 0, 0))
    left_out = () if usual is None else usual.left_out
    return (
        surveyed,
        problem,
        Solution(attempt.layout, outcome.cost_bound, left_out, None, outcome.share_bound, attempt.next_nodes),
    )


def _most_far_at_first(inputs: Inputs, max_hops: int | None) -> int:
    on_open_ground = inputs.candidates is None and max_hops != 1
    return _MOST_FAR_GATEWAYS if on_open_ground else _MOST_FAR_CANDIDATES


def _posed(inputs: Inputs, settings: Settings, room: float, most_far: int, watch: Watch) -> tuple[Survey, Problem]:
    watch.report("Projecting")
    surveyed = with_borderline_candidates(survey(inputs, settings, room=room, most_far=most_far), inputs, settings)
    problem = Problem(
        surveyed.ground,
        settings.requirement(to_gateways=inputs.gateways is not None),
        fixed_roles(inputs, settings),
        spot_prices(inputs, settings.columns, surveyed.ground),
        least_gateway_price(inputs, settings.columns),
        prices_of_gateways=spot_prices(inputs, settings.columns, surveyed.ground, GATEWAY),
    )
    if surveyed.unsurveyed is not None and (prices := candidate_prices(inputs, settings.columns)) is not None:
        problem = replace(problem, least_price_beyond=float(prices.min()))
    return surveyed, problem


def _may_widen(surveyed: Survey, max_hops: int | None, rooms: list[float]) -> bool:
    if not rooms:
        return False
    if surveyed.unsurveyed is not None:
        return not surveyed.unsurveyed.is_too_large
    return surveyed.ground.is_clipped and (max_hops or math.inf) > USUAL_ROOM
