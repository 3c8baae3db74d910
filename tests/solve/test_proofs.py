"""Whenever `check` passes a network of offered points, `plan` neither denies it nor gives a bound above its cost."""

import os

import numpy as np
import pytest
import shapely
from deployments import points, shapes
from landscapes import drawing_raster

import georelay

pytestmark = pytest.mark.filterwarnings("ignore::georelay.GeorelayWarning")
SEEDS = range(*map(int, os.environ.get("GEORELAY_TEST_SEEDS", "0,10").split(",")))
RANGE = 100


def cheap_network(sites, relays, gateways, options):
    """The cost of a network that `check` passes, thinned node by node. None if all of them fail."""
    existing = options.get("gateways")

    def checked(relays, gateways):
        given = dict(options)
        if "gateway_cost" in options:
            new = gateways.assign(status="new", slack_m=0.0)
            given["gateways"] = [layer for layer in (existing, new) if layer is not None and len(layer)] or None
        return georelay.check(sites, relays=relays if len(relays) else None, **given)

    found = checked(relays, gateways)
    if not found:
        return None
    for label in relays.index[:: 1 + len(relays) // 12]:
        if fewer := checked(relays.drop(label), gateways):
            found, relays = fewer, relays.drop(label)
    for label in gateways.index:
        if fewer := checked(relays, gateways.drop(label)):
            found, gateways = fewer, gateways.drop(label)
    return found.cost


def assert_not_denied(sites, relays, gateways, options):
    """Return whether there was a network to deny."""
    cost = cheap_network(sites, relays, gateways, options)
    if cost is None:
        return False
    plan = georelay.plan(sites, effort="quick", **options)
    assert plan.cost_bound <= cost + 1e-9
    assert plan.least_on_spots_tried is None or plan.least_on_spots_tried <= plan.cost
    return True


def some_rules(random):
    options = {
        "planar": True,
        "k": int(random.choice([1, 1, 2])),
        "connectivity": str(random.choice(["vertex", "edge"])),
        "full": bool(random.random() < 0.15),
        "no_forwarding": bool(random.random() < 0.3),
    }
    if random.random() < 0.3:
        options["max_hops"] = int(random.integers(8, 200))
    return options


def with_ends(random, options, poles, far_point):
    """Routes end at the other sites, at an existing gateway, or at a far candidate for one."""
    ending = random.choice(["sites", "existing", "new"])
    gateways = points([])
    if ending == "existing":
        options["gateways"] = points([far_point])
    elif ending == "new":
        gateways = points([far_point])
        options |= {"gateway_cost": 2.5, "gateway_candidates": gateways}
    if random.random() < 0.5:
        poles = poles.assign(price=random.choice([0.0, 0.5, 1.0, 3.0], len(poles)))
        options["cost_column"] = "price"
    return poles, gateways, options | {"candidates": poles}


def hilltops(seed, folder):
    """Sites that are joined only by summits, which lie many times the reach on level ground away."""
    random = np.random.default_rng(seed)
    heights = np.zeros((121, 121), np.float32)
    cells = np.unique(random.integers(5, 116, (7, 2)), axis=0)
    for column, row in cells:
        heights[row, column] = random.uniform(300, 900)
    summits = cells * 200.0
    sites = points(12_000 + random.uniform(-2_500, 2_500, (int(random.integers(2, 4)), 2)))
    options = some_rules(random) | {"link_budget": 118, "frequency": 868}
    options["dem"] = drawing_raster(folder / "dem.tif", heights, cell=200.0)
    return sites, *with_ends(random, options, points(summits[1:]), summits[0])


def long_way_round(seed, folder):
    """Two sites that only a long hairpin of poles joins, with or without level terrain under it."""
    random = np.random.default_rng(seed)
    options = some_rules(random) | {"radio_range": RANGE}
    has_terrain = random.random() < 0.5
    depth = int(random.integers(5, 9) if has_terrain or options["k"] > 1 else random.integers(34, 38)) * 90
    path = [(0, y) for y in range(90, depth, 90)] + [(x, depth) for x in (0, 90, 180, 270)]
    path += [(270, y) for y in range(90, depth, 90)]
    if options["k"] > 1:
        path += [(x + 5, y + 5) for x, y in path]
    if has_terrain:
        options["dem"] = drawing_raster(folder / "dem.tif", np.zeros((40, 40)), cell=50.0, left=-500.0, bottom=-500.0)
    return points([(0, 0), (270, 0)]), *with_ends(random, options, points(path), (135, depth + 60))


def on_the_very_edge(seed, folder):
    """Poles on a grid, at just the range, the clearance and the separation, and on the border of the area."""
    random = np.random.default_rng(seed)
    options = some_rules(random) | {"radio_range": RANGE}
    options["separation"] = int(random.choice([0, 50, 50]))
    if random.random() < 0.6:
        options |= {"zones": shapes(shapely.box(-100, -100, 500, -30)), "clearance": 30}
    if random.random() < 0.6:
        options["area"] = shapes(shapely.box(0, 0, 400, 50))
    grid = [(x, y) for x in range(50, 400, 50) for y in (0, 50) if random.random() < 0.85]
    return points([(0, 0), (400, 0)]), *with_ends(random, options, points(grid), (400, 50))


@pytest.mark.slow
@pytest.mark.parametrize("kind", [hilltops, long_way_round, on_the_very_edge])
def test_a_network_that_passes_is_not_denied(kind, tmp_path):
    passed = 0
    for seed in SEEDS:
        print("seed", seed)
        passed += assert_not_denied(*kind(seed, tmp_path))
    assert passed >= len(SEEDS) // 4


def test_a_strip_that_the_clearance_just_leaves_open_is_no_proof():
    zones = shapes(shapely.box(-9_000, 100.1, 9_000, 9_000), shapely.box(-9_000, -9_000, 9_000, -100.1))
    options = {"zones": zones, "clearance": 100, "radio_range": 100, "planar": True, "k": 1}
    sites = points([(0, 0), (190, 0)])
    assert georelay.check(sites, relays=points([(95, 0)]), **options)
    with pytest.raises(georelay.NoPlanError, match="one may exist") as caught:
        georelay.plan(sites, **options)
    assert not caught.value.proved


def test_poles_that_lead_nowhere_do_not_stand_in_the_way_of_a_proof():
    poles = points([(50, 0), *((x, 20_000) for x in range(0, 900, 90))])
    with pytest.raises(georelay.NoPlanError) as caught:
        georelay.plan(points([(0, 0), (400, 0)]), candidates=poles, radio_range=100, planar=True, k=1)
    assert caught.value.proved
