"""`link`: judge one link, between positions or between named nodes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georelay.diagnosis import refusals
from georelay.diagnosis.doubts import warn_of_a_surface_model, warn_of_bare_ground
from georelay.errors import InputError, name_some
from georelay.inputs.reader import Reader, as_list, read_settings
from georelay.inputs.reprojection import in_crs_of
from georelay.io import read
from georelay.io.columns import cell_text
from georelay.io.read.position import POSITION_EXAMPLE, is_a_name, read_position
from georelay.model.inputs import Inputs
from georelay.model.nodes import Roles
from georelay.model.options import INPUTS
from georelay.model.settings import Settings
from georelay.results.link import Link
from georelay.results.link_facts import facts_of
from georelay.saved.opened import goes_by_its_record, open_plan
from georelay.support.messages import Node, by_front_end, compose, joined
from georelay.support.progress import Watch
from georelay.survey.given_nodes import inputs_of, sorted_nodes
from georelay.survey.new_nodes import NewNodes, placement_of
from georelay.survey.node_names import labelled, node_names, nodes_called
from georelay.survey.project import survey
from georelay.workflows.check import with_relays, with_saved_metric

_NAMES_OF_POSITIONS = ("A", "B")
_THE_NODES = by_front_end("nodes=", command="a plan or a layer before the two ends")


def judge_link(ends: tuple[Any, Any], given: Mapping[str, Any], reading: Mapping[str, Any], watch: Watch) -> Link:
    """`given` has the plan or layer of the named nodes as "sites". A first position is a site, a second a relay."""
    watch.report("Reading")
    inputs, relays, settings = _network(ends, given, reading)
    refusals.refuse_what_cannot_work(inputs, settings)
    inputs, new = sorted_nodes(replace(inputs, zones=(), area=None), relays, settings.radio_range)
    options = replace(Reader(settings, {}, reading).options("sites"), sites_crs=inputs.sites.crs)
    start, end = ends
    if not is_a_name(start) and given["sites"] is not None:
        inputs = replace(inputs, sites=_with(inputs.sites, read_position(start, options)))
    if not is_a_name(end):
        inputs = replace(inputs, existing=_with(inputs.existing, read_position(end, options)))
    pair, nodes = _ends_among(ends, inputs, new)
    refusals.refuse_missing_heights(settings.columns, new.relays, *inputs.fixed_layers, inputs.candidates)
    warn_of_a_surface_model(inputs, settings)
    warn_of_bare_ground(settings.limits_over(inputs), to_gateways=False)
    with refusals.computing(watch):
        watch.report("Checking")
        no_roles = Roles(*np.zeros((3, len(inputs.fixed_coordinates())), np.bool_))
        placement = placement_of(inputs, survey(inputs, settings, room=2, new=new), settings, no_roles, new)
        return Link(facts_of(placement, np.array(pair), nodes), (*inputs.paths, *placement.survey.raster_paths))


def _network(
    ends: tuple[Any, Any], given: Mapping[str, Any], reading: Mapping[str, Any]
) -> tuple[Inputs, GeoDataFrame, Settings]:
    """With its relays. Where no nodes are given, the first end is the only site."""
    if given["sites"] is None:
        for name in filter(is_a_name, ends):
            raise InputError(
                compose(
                    "{name!r} is no position. Give {example}. For a node's name, give {nodes} too.",
                    name=name,
                    example=POSITION_EXAMPLE,
                    nodes=_THE_NODES,
                )
            )
        settings = read_settings(given)
        reader = Reader(settings, given, reading)
        inputs = reader.inputs(read.Layer(read_position(ends[0], reader.options("sites")), "the link"))
        return inputs, inputs.existing.iloc[:0], settings
    has_layers = any(as_list(given.get(option.name)) for option in INPUTS if option.name not in ("measured", "relays"))
    if read.is_saved_plan(given["sites"]) and (not has_layers or goes_by_its_record(given)):
        saved = open_plan(given, reading, for_maps=False).saved
        return inputs_of(saved), saved.relays, saved.settings
    settings = read_settings(with_saved_metric(given))
    return *with_relays(Reader(settings, given, reading)), settings


def _with(nodes: GeoDataFrame, position: GeoDataFrame) -> GeoDataFrame:
    added = in_crs_of(nodes, position)
    if nodes.empty:
        return added
    as_they_are = nodes.astype(dict.fromkeys(nodes.columns.drop("geometry"), object))  # so that the id 7 stays 7
    return pd.concat([as_they_are, added], ignore_index=True)


def _ends_among(ends: tuple[Any, Any], inputs: Inputs, new: NewNodes) -> tuple[list[int], list[Node]]:
    """A position is the last of the sites, or of the existing relays."""
    layers = [*inputs.fixed_layers, new.gateways, new.relays]
    names = node_names(inputs, new)
    pair = [len(inputs.sites) - 1, len(inputs.sites) + len(inputs.existing) - 1]
    nodes = [Node(name) for name in _NAMES_OF_POSITIONS]
    for place, end in enumerate(ends):
        if is_a_name(end):
            pair[place] = _node_called(cell_text(end), layers, names)
            (nodes[place],) = labelled(layers, names, [pair[place]])
    if pair[0] == pair[1]:
        raise InputError(compose("Both ends are {node}. Name two nodes.", node=nodes[0]))
    return pair, nodes


def _node_called(name: str, layers: list[GeoDataFrame], names: list[str]) -> int:
    (found, in_capitals), usable = nodes_called([name, name.upper()], layers, names)
    found = found or in_capitals
    if len(found) == 1:
        return found[0]
    if found:
        choices = joined(" or ", labelled(layers, names, found[:4]))
        raise InputError(compose("{name!r} could be {choices}. Give its position.", name=name[:40], choices=choices))
    raise InputError(
        compose(
            "No node is named {name!r}. Give a name from a column `node`, `name` or `id`; or one such as {listed}; "
            "or {example}.",
            name=name[:40],
            listed=name_some(usable, 3),
            example=POSITION_EXAMPLE,
        )
    )
