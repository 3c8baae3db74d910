"""What one gets from the textbook, on candidate points: a greedy cover, and a plain integer program.

Both serve stars of new gateways for any k, and relays to existing gateways for k = 1. Like georelay, they leave out the
sites that no choice can serve.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

from benchmarks.baselines import in_ranges
from benchmarks.instances import Instance
from georelay.support.arrays import Bools, Floats

PROGRAM_SECONDS = 30


@dataclass(frozen=True)
class Links:
    """Nodes are the sites and then the candidates."""

    linked: Bools
    to_gateway: Bools
    is_site: Bools
    forwards: Bools
    max_hops: int

    def hops(self, built: Bools) -> Floats:
        """To a gateway, through sites that forward and built candidates."""
        hops = np.where(self.to_gateway, 1, np.inf)
        for level in range(1, self.max_hops):
            front = (hops == level) & self.forwards & (self.is_site | built)
            hops = np.where(self.linked[front].any(axis=0), np.minimum(hops, level + 1), hops)
        return hops

    @property
    def servable(self) -> Bools:
        return self.is_site & np.isfinite(self.hops(~self.is_site))


def _heard(instance: Instance) -> Bools:
    """By site and gateway candidate."""
    return np.asarray(cdist(*in_ranges(instance, "sites", "gateway_candidates")) <= 1)


def _links(instance: Instance) -> Links:
    sites, candidates, gateways = in_ranges(instance, "sites", "candidates", "gateways")
    xy = np.r_[sites, candidates]
    is_site = np.arange(len(xy)) < len(sites)
    forwards = ~is_site | (not instance["no_forwarding"])
    return Links(cdist(xy, xy) <= 1, (cdist(xy, gateways) <= 1).any(axis=1), is_site, forwards, instance["max_hops"])


def greedy_cover(instance: Instance, k: int) -> int:
    if "gateway_cost" not in instance:
        return _greedy_relays(_links(instance))
    heard = _heard(instance)
    short = np.full(len(heard), k)
    built = np.zeros(heard.shape[1], np.bool_)
    while (short > 0).any():
        best = np.where(built, -1, heard[short > 0].sum(axis=0)).argmax()
        built[best] = True
        short = short - heard[:, best]
    return int(built.sum())


def _greedy_relays(links: Links) -> int:
    """Build the candidate in range of most unserved sites, and a shortest route from it that prefers built nodes."""
    least = links.hops(~links.is_site)
    built = np.zeros(len(links.is_site), np.bool_)
    while (unserved := links.servable & np.isinf(hops := links.hops(built))).any():
        is_usable = links.forwards & (least < links.max_hops) & ~((links.is_site | built) & (hops < links.max_hops))
        node = np.where(is_usable, links.linked[unserved].sum(axis=0), -1).argmax()
        for left in range(links.max_hops - 1, 0, -1):
            built[node] = not links.is_site[node]
            if hops[node] <= left:
                break
            leads_on = links.linked[node] & links.forwards & (least < left)
            node = np.where(leads_on, least - 0.5 * (links.is_site | built), np.inf).argmin()
    return int(built.sum())


def integer_program(instance: Instance, k: int) -> tuple[int, int]:
    """The best count that HiGHS finds in the time, or 0, and its lower bound."""
    if "gateway_cost" in instance:
        heard = sparse.csr_array(_heard(instance).astype(np.float64))
        costs = np.ones(heard.shape[1])
        most = np.ones(heard.shape[1])
        rows = LinearConstraint(heard, lb=k)
    else:
        costs, most, rows = _by_levels(_links(instance))
    options = {"time_limit": PROGRAM_SECONDS}
    found = milp(costs, constraints=rows, integrality=np.ones(len(costs)), bounds=Bounds(0, most), options=options)
    # Short of the optimum, one candidate may be switched on at several levels.
    levels = 1 if "gateway_cost" in instance else instance["max_hops"] - 1
    built = 0 if found.x is None else int(((found.x * costs).reshape(levels, -1) > 0.5).any(axis=0).sum())
    return built, int(np.ceil((found.mip_dual_bound or 0) - 1e-6))


def _by_levels(links: Links) -> tuple[Floats, Floats, LinearConstraint]:
    """A variable for each node and number of hops at which it forwards. Each needs a neighbour one hop nearer."""
    levels = links.max_hops - 1
    count = len(links.is_site)
    near = sparse.csr_array(links.linked.astype(np.float64))
    each = sparse.eye_array(count)
    onward = sparse.kron(sparse.eye_array(levels - 1, levels), near) - sparse.kron(
        sparse.eye_array(levels - 1, levels, k=1), each
    )
    served = sparse.hstack([near[np.flatnonzero(links.servable & ~links.to_gateway)]] * levels)
    least = links.hops(~links.is_site)
    most = np.concatenate([links.forwards & (least <= level) for level in range(1, levels + 1)]).astype(np.float64)
    needs = np.r_[np.zeros(onward.shape[0]), np.ones(served.shape[0])]
    return (
        np.tile(~links.is_site, levels).astype(np.float64),
        most,
        LinearConstraint(sparse.vstack([onward, served]), lb=needs),
    )
