"""What is to be served, and what each place counts for."""

from dataclasses import dataclass

from georelay.ground.cover import Cover
from georelay.model.goal import Goal
from georelay.support.arrays import Floats


@dataclass(frozen=True)
class Demand:
    """The weights of the sites and of the cover add up to 1."""

    goal: Goal
    site_weights: Floats
    cover: Cover | None = None
    basis: str = ""  # what they go by, in words, where that is not plain
