"""Warnings of a network that its radio's protocol could not run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from geopandas import GeoDataFrame

from georelay.errors import InputError, counted, warn
from georelay.graph.loads import hops_along
from georelay.graph.network import NONE
from georelay.graph.routers import needs_more_routers
from georelay.graph.routes.failure_sets import TooHard
from georelay.graph.routes.figures import loads, next_nodes, router_over
from georelay.graph.routes.router import hops_to
from georelay.judge.findings import Findings, judge
from georelay.judge.hops import has_few_pairs, most_between_sites
from georelay.judge.placement import Placement
from georelay.links.link_sets import all_route_links
from georelay.model.layers import MostHops
from georelay.model.radio_spec import RadioSpec
from georelay.support.arrays import Bools, Ints
from georelay.support.messages import Message, compose, keyword, some_of
from georelay.survey.node_names import labelled

_MOST_PAIRED_SITES = 250  # with no gateway every two sites need a route, which takes too long for a warning


@dataclass(frozen=True)
class _Network:
    placement: Placement
    names: Sequence[str]
    layer: GeoDataFrame  # the links that the user is shown
    hops: MostHops
    is_connected: bool  # as well as the requirement asks

    @cached_property
    def links(self) -> Ints:
        number = {name: node for node, name in enumerate(self.names)}
        ends = [self.layer[column].map(number).to_numpy(np.int64) for column in ("from_node", "to_node")]
        return np.column_stack(ends)

    @property
    def is_site(self) -> Bools:
        return np.arange(len(self.names)) < self.placement.ground.site_count

    @property
    def is_relay(self) -> Bools:
        return ~self.is_site & ~self.placement.roles.gateways

    def listed(self, nodes: Ints) -> Message:
        return some_of(labelled(self.placement.inputs.fixed_layers, self.names, nodes))


def warn_of_broken_rules(
    placement: Placement, names: Sequence[str], links: GeoDataFrame, hops: MostHops, *, is_connected: bool = True
) -> None:
    """`links` and `hops` are those of the plan or the check, so that a warning agrees with its figures."""
    radio = placement.settings.radio
    if radio is None:
        return
    network = _Network(placement, names, links, hops, is_connected)
    for rule in (_deprecation, _gateway, _forwarding, _hops, _sites_per_relay, _waking, _routers):
        if message := rule(network, radio):
            warn(message)


def _deprecation(network: _Network, radio: RadioSpec) -> Message | None:
    if not radio.rules.deprecated:
        return None
    return compose(
        "The makers of {radio} have deprecated it, so newer radios may not offer it. For a new network, choose "
        "another {radio=}.",
        radio=radio.name,
    )


def _gateway(network: _Network, radio: RadioSpec) -> Message | None:
    if not radio.rules.needs_gateway or network.placement.requirement.to_gateways:
        return None
    return compose(
        "With {radio}, every route ends at a gateway, but this network has none. Give {gateways=}, or plan new ones "
        "with {gateway_cost=}.",
        radio=radio.name,
    )


def _forwarding(network: _Network, radio: RadioSpec) -> Message | None:
    placement = network.placement
    # Whoever names the sites that forward knows that those are repeaters.
    if radio.rules.sites_forward or not placement.requirement.sites_forward or placement.settings.max_hops == 1:
        return None
    findings = _without_forwarding(network)
    if findings is not None and findings.connected:
        return None
    if findings is None:
        fault = compose("this network was judged as if they did")
    else:
        weakness = findings.weakness
        fault = compose(
            "{when}routes from {nodes} pass through other sites",
            when=f"after {counted(weakness.connectivity, 'failure')}, " if weakness.connectivity else "",
            nodes=network.listed(np.union1d(weakness.cut_off, weakness.too_far)),
        )
    return compose(
        "With {radio}, sites do not forward, but {fault}. Give {no_forwarding=True}, or name the sites that do "
        "forward with {forwarding_column=}.",
        radio=radio.name,
        fault=fault,
    )


def _without_forwarding(network: _Network) -> Findings | None:
    """None where that would tell nothing, or take too long."""
    placement = network.placement
    is_large = not placement.requirement.to_gateways and placement.ground.site_count > _MOST_PAIRED_SITES
    if is_large or not network.is_connected:
        return None
    roles = placement.fixed_roles
    forwards = roles.forwards & ~network.is_site[: placement.first_new]
    settings = replace(placement.settings, no_forwarding=True)
    return _judged(replace(placement, settings=settings, fixed_roles=replace(roles, forwards=forwards)), None)


def _judged(placement: Placement, links: Ints | None) -> Findings | None:
    """None for a network that is past the judge's limits. A warning must not cost the user a plan."""
    try:
        return judge(placement, links=links)
    except (InputError, TooHard):
        return None


def _hops(network: _Network, radio: RadioSpec) -> Message | None:
    rules = radio.rules
    limit = rules.default_hops or rules.max_hops
    given = network.placement.settings.max_hops
    # A limit that the radios can be set to is taken as their setting.
    if limit is None or (given is not None and (rules.max_hops is None or given <= rules.max_hops)):
        return None
    hops = _with_failures(network, limit)
    if max(hops.normal or 0, hops.after_failures or 0) <= limit:
        return None
    usual = keyword("max_hops", str(limit))
    if rules.default_hops in (None, rules.max_hops):
        rule = compose("at most {limit}. Give {usual}", limit=counted(limit, "hop"), usual=usual)
    else:
        raised = compose("it as {max_hops=}")
        if rules.max_hops is not None:
            raised = "up to " + keyword("max_hops", str(rules.max_hops))
        rule = compose(
            "at most {limit} unless the radios are set to more. Give {usual}, or raise their setting and give {raised}",
            limit=counted(limit, "hop"),
            usual=usual,
            raised=raised,
        )
    return compose(
        "{longest} With {radio}, a message travels {rule}.",
        longest=hops.in_words(network.placement.settings.k),
        radio=radio.name,
        rule=rule,
    )


def _with_failures(network: _Network, limit: int) -> MostHops:
    """A plain plan does not count its hops after failures. They matter only if its routes are short enough before."""
    hops = network.hops
    is_uncounted = network.placement.requirement.is_connectivity and hops.after_failures is None
    if is_uncounted and network.is_connected and (hops.normal or 0) <= limit:
        return most_between_sites(network.placement, after_failures=True)
    return hops


def _sites_per_relay(network: _Network, radio: RadioSpec) -> Message | None:
    placement = network.placement
    most = radio.rules.max_sites_per_relay
    if most is None or not placement.requirement.to_gateways or (placement.settings.relay_load or np.inf) <= most:
        return None
    roles = placement.roles
    hops = hops_to(router_over(network.links, roles, placement.requirement), NONE)
    following = next_nodes(network.links, placement.link_lengths(network.links), roles, hops)
    if placement.service is not None and placement.service.routes is not None:
        following = placement.service.routes.following
        hops = hops_along(following, roles.gateways)
    carried = loads(following, hops, np.flatnonzero(roles.required & network.is_site))
    crowded = np.flatnonzero(network.is_relay & (carried > most))
    if not len(crowded):
        return None
    return compose(
        "With {radio}, a relay holds at most {most}, but routes put up to {worst:,} on {relays}. Give {limit}.",
        limit=keyword("relay_load", str(most)),
        radio=radio.name,
        most=counted(most, "site"),
        worst=int(carried[crowded].max()),
        relays=network.listed(crowded[np.argsort(-carried[crowded], kind="stable")]),
    )


def _waking(network: _Network, radio: RadioSpec) -> Message | None:
    sensitivity = radio.rules.wake_sensitivity_dbm
    if sensitivity is None:
        return None
    site = replace(radio.site, sensitivity_dbm=sensitivity)
    relay = replace(radio.relay, sensitivity_dbm=sensitivity)
    budget = radio.budget(site, relay)
    links = network.links
    joins_site_and_relay = network.is_site[links].any(axis=1) & network.is_relay[links].any(axis=1)
    is_weak = joins_site_and_relay & (network.layer["loss_db"].to_numpy() > budget)
    if not is_weak.any():
        return None
    rest = _judged(network.placement, links[~is_weak])
    if rest is not None and rest.connected:
        return None
    ends = np.unique(links[is_weak])
    return compose(
        "With {radio}, a site wakes its relay at a faster data rate, which leaves a budget of {budget:g} dB. That is "
        "too little for {sites}. Give {lower}, or set sensitivity_dbm = {sensitivity:g} under [relay] in a radio "
        "file, which spares the links from sites to gateways.",
        radio=radio.name,
        budget=budget,
        sites=network.listed(ends[network.is_site[ends]]),
        lower=keyword("link_budget", f"{budget:g}"),
        sensitivity=sensitivity,
    )


def _routers(network: _Network, radio: RadioSpec) -> Message | None:
    placement = network.placement
    most = radio.rules.max_routers
    if most is None or len(network.names) <= most:
        return None
    in_use = np.isin(np.arange(len(network.names)), network.links)
    roles = placement.roles
    relays = in_use & network.is_relay
    if has_few_pairs(placement):
        # The links that are shown are a thin choice, over which many more sites would have to forward.
        links = all_route_links(placement.ground, placement.xy, roles, placement.requirement)
        is_over = needs_more_routers(links[in_use[links].all(axis=1)], roles, most, always=relays)
    else:
        is_over = bool(relays.sum() > most * max(1, roles.gateways.sum()))
    if not is_over:
        return None
    return compose(
        "With {radio}, a network has at most {most}, but these routes take more, counting relays, the gateway and "
        "the sites that must forward. Split it among more gateways: give {gateways=}, or plan new ones with "
        "{gateway_cost=} and a low {max_hops=}.",
        radio=radio.name,
        most=counted(most, "router"),
    )
