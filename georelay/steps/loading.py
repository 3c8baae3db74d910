"""`load`: judge a saved plan again, and bring it up to date."""

import os
from dataclasses import replace

import numpy as np

from georelay.errors import ShortfallError
from georelay.graph.thinning import minimal_links
from georelay.io import read
from georelay.judge.findings import judge
from georelay.model.inputs import Inputs
from georelay.radio.links import all_links
from georelay.results.plan import Plan
from georelay.solve.bounds.distances import lower_bound
from georelay.solve.problem import Problem
from georelay.steps.checking import as_check
from georelay.steps.given_relays import placed
from georelay.steps.layers import assemble, without_own_columns
from georelay.support.compiled import announcing_compilation
from georelay.support.progress import Watch


def load_plan(path: str | os.PathLike[str], engine: str, watch: Watch) -> Plan:
    watch.report("Reading")
    saved = read.read_saved_plan(path, engine=engine)
    settings, requirement = saved.settings, saved.settings.requirement
    inputs = Inputs(
        sites=saved.sites,
        existing=saved.relays.iloc[:0],
        zones=saved.zones,
        area=saved.area,
        candidates=saved.candidates,
        dem=saved.dem,
        fallback_crs=saved.sites.crs,
        paths=saved.input_paths,
    )
    with announcing_compilation(watch.report):
        watch.report("Checking")
        placement, new, names = placed(inputs, saved.relays, settings)
        findings = judge(placement, requirement)
        if not findings.ok:
            summary = as_check(findings, placement, names).summary()
            raise ShortfallError(
                f"{path} no longer meets its requirement, so it is not passed on.\n{summary}\n"
                "Move or add relays there, or plan again with its relays as --existing."
            )
        ground, xy = placement.ground, placement.xy
        needed = minimal_links(
            findings.links, placement.required(requirement), k=requirement.k, vertex=requirement.vertex
        )
        # Sites or existing relays may have been edited too, so the recorded bound cannot be trusted.
        bound = lower_bound(Problem(placement.survey.ground, requirement))
    inputs = replace(
        placement.inputs,
        sites=inputs.sites.drop(columns="node", errors="ignore"),
        existing=without_own_columns(placement.inputs.existing),
    )
    links = all_links(ground, xy) if settings.all_links else needed[np.lexsort(needed.T[::-1])]
    placement = replace(placement, inputs=inputs)
    return Plan(assemble(placement, links, needed, names, new=without_own_columns(new), lower_bound=bound))
