"""Goals that cannot be asked for, and those that were not met."""

from typing import TYPE_CHECKING

import numpy as np

from georelay.errors import InputError, NoPlanError, counted, warn
from georelay.ground.cover import measures
from georelay.ground.survey import Survey
from georelay.inputs.columns import candidate_prices, candidates_for
from georelay.model.goal import SAME_SHARE
from georelay.model.inputs import Inputs
from georelay.model.nodes import GATEWAY
from georelay.model.service import percent
from georelay.model.settings import Settings
from georelay.solve.link_graph.spot_graph import SAME_COST
from georelay.solve.problem import Problem
from georelay.support.messages import Message, Words, compose, joined, keyword, some_of
from georelay.survey.node_names import labelled

if TYPE_CHECKING:
    from georelay.solve.service.attempts import Attempt
    from georelay.solve.service.search import Outcome

_MOST_GROUND = 10_000  # square ranges, or ranges along lines


def refuse_what_a_goal_lacks(inputs: Inputs, settings: Settings) -> None:
    goal = settings.goal
    if goal.limits_load:
        option = keyword("gateway_load" if goal.relay_load is None else "relay_load")
        if inputs.gateways is None:
            raise InputError(
                compose(
                    "{option} counts the sites on their way to a gateway, and there is none. Add {gateways=} or "
                    "{gateway_cost=}, or drop it.",
                    option=option,
                )
            )
        if inputs.sites.empty:
            raise InputError(
                compose("{option} counts sites, and there are none. Give some, or drop it.", option=option)
            )
    if inputs.cover is not None and settings.metric_used.has_heights:
        raise InputError(compose("{cover=} is ground on the map, and {metric=3d} needs heights. Drop one of them."))
    if inputs.cover is not None and inputs.gateways is None and settings.max_hops == 1:
        raise InputError(
            compose(
                "With {max_hops=1} and no gateway, no relay can serve a device on {cover=}. Allow more hops, or add "
                "{gateways=} or {gateway_cost=}."
            )
        )
    if settings.gateway_cost_column is not None and candidates_for(inputs, GATEWAY) is None:
        raise InputError(
            compose(
                "{gateway_cost_column=} names a column of the candidates, and there are none. Add "
                "{gateway_candidates=}."
            )
        )
    candidate_prices(inputs, settings.columns, GATEWAY)


def refuse_too_low_a_cap(problem: Problem, settings: Settings) -> None:
    cap = settings.max_cost
    if cap is None:
        return
    requirement = problem.requirement
    lacking = (problem.k if requirement.gateways_fail else 1) - int(problem.roles.gateways.sum())
    if problem.gateway_cost is not None and cap < lacking * problem.gateway_cost - SAME_COST:
        raise InputError(
            compose(
                "{max_cost=} is {cap:g}, but nothing is served without {gateways}, at {price:g} or more. Raise it.",
                cap=cap,
                gateways=counted(lacking, "new gateway"),
                price=lacking * problem.gateway_cost,
            )
        )
    if 0 < cap < (cheapest := min(problem.least_prices)) - SAME_COST and np.isfinite(cheapest):
        raise InputError(
            compose(
                "{max_cost=} is {cap:g}, which buys nothing: the cheapest node costs {cheapest:g}, counted in relays. "
                "Raise it, or give 0 to see what is served already.",
                cap=cap,
                cheapest=cheapest,
            )
        )


def refuse_too_much_ground(surveyed: Survey, settings: Settings) -> None:
    cover = surveyed.demand and surveyed.demand.cover
    if cover and (size := float(measures(cover.shapes).sum())) > _MOST_GROUND:
        raise InputError(
            compose(
                "At a reach of {reach}, {cover=} would take about {size:,.0f} nodes, over the limit of {limit:,}. Plan "
                "one part at a time. {doubt}",
                reach=settings.units.length(surveyed.ground.frame.radio_range),
                size=size / 2,
                limit=_MOST_GROUND // 2,
                doubt=settings.limits.doubt_of_the_reach,
            )
        )


def warn_of_an_idle_weight(inputs: Inputs, settings: Settings) -> None:
    if settings.weight_column is not None and not settings.has_goal(inputs):
        warn(compose("Every site is to be served, so {weight_column=} changes nothing. Add {max_cost=} or {serve=}."))


def plan_that_meets(outcome: "Outcome", inputs: Inputs, settings: Settings, names: list[str]) -> "Attempt":
    """Raise NoPlanError unless the plan meets the goal, or may leave out what it cannot reach."""
    attempt = outcome.attempt
    cap = settings.max_cost
    if attempt is not None and attempt.service.share and (attempt.meets_the_share or settings.skip_unreachable):
        if cap is None or attempt.nodes.cost <= cap + SAME_COST:
            return attempt
        is_proved = outcome.cost_bound > cap + SAME_COST
        raise NoPlanError(
            compose(
                "{opening}: the cheapest that was found to serve all costs {cost:g}, over {max_cost=}. Raise that, or "
                "lower {serve=}.",
                opening=_opening(is_proved),
                cost=attempt.nodes.cost,
            ),
            proved=is_proved,
        )
    wanted = settings.serve or (SAME_SHARE if cap is not None else 1.0)
    is_proved = outcome.share_bound < wanted - SAME_SHARE
    unserved = np.arange(len(inputs.sites)) if attempt is None else np.flatnonzero(~attempt.service.sites)
    lines: list[Words] = [f"{_opening(is_proved)}: {_best_in_words(outcome, settings)}"]
    if len(unserved) and settings.goal.wants_all:
        lines.append(compose("Not served: {sites}.", sites=some_of(labelled(inputs.fixed_layers, names, unserved))))
    lines.append(_remedies(inputs, settings, serves_some=attempt is not None and attempt.service.share > 0))
    raise NoPlanError(joined("\n", lines), proved=is_proved, sites=[names[site] for site in unserved])


def _opening(is_proved: bool) -> str:
    return "No plan exists" if is_proved else "No plan was found, though one may exist"


def _best_in_words(outcome: "Outcome", settings: Settings) -> str:
    goal = settings.goal
    within = "" if goal.max_cost is None else f" for {goal.max_cost:g}"
    if goal.limits_load:
        within += f" with {goal.loads_in_words()}"
    if outcome.attempt is None or not outcome.attempt.service.share:
        return f"at k = {settings.k}, nothing could be served{within}."
    share = outcome.attempt.service.share
    served = "all but small gaps" if share == 1 else percent(share)
    wanted = "all" if goal.wants_all else f"{100 * (goal.share or 1):.6g}%"
    return f"the most that could be served{within} is {served}, and {wanted} is required."


def _remedies(inputs: Inputs, settings: Settings, *, serves_some: bool) -> Message:
    applies = {
        compose("raise {max_cost=}"): settings.max_cost is not None,
        compose("raise {relay_load=}"): settings.relay_load is not None,
        compose("raise {gateway_load=}"): settings.gateway_load is not None,
        compose("lower {k=}"): settings.k > 1,
        compose("raise {max_hops=}"): settings.max_hops is not None,
        compose("let gateways be placed with {gateway_cost=}"): not settings.places_gateways,
        compose("open more ground"): bool(inputs.zones) or inputs.area is not None,
        compose("offer more candidates"): inputs.candidates is not None or inputs.gateway_candidates is not None,
        compose("ask for less with {serve=}"): serves_some,
        compose("serve what can be with {skip_unreachable=True}"): serves_some,
    }
    remedies = [remedy for remedy, does in applies.items() if does]
    return "You could " + joined(", ", [*remedies, "or use radios that reach farther"]) + "."
