"""The link models: one kind for each way to answer *can these two nodes link?*"""

from georelay.model.link_limits import LinkLimits
from georelay.radio.models.by_environment import EnvironmentModel
from georelay.radio.models.by_loss import LossModel
from georelay.radio.models.by_range import LinkModel
from georelay.radio.models.by_sight import SightModel

__all__ = ["KINDS", "LinkModel", "LossModel", "SightModel", "kind_for"]

# The first that applies is used.
KINDS: tuple[type[LinkModel], ...] = (EnvironmentModel, LossModel, SightModel, LinkModel)


def kind_for(limits: LinkLimits, *, has_obstacles: bool) -> type[LinkModel]:
    return next(kind for kind in KINDS if kind.applies(limits, has_obstacles=has_obstacles))
