"""The environment that each class of a land cover map stands for."""

import re
from collections.abc import Collection

from georelay.model.environment import BARE, FOREST, OPEN, RURAL, SUBURBAN, URBAN, WATER

# ESA WorldCover has one class for all that is built. Its "bare" is rock and sand, which Hata's open ground describes.
WORLDCOVER = {
    **dict.fromkeys((10, 95), FOREST),
    **dict.fromkeys((20, 40, 90), RURAL),
    **dict.fromkeys((30, 60, 70, 100), OPEN),
    50: URBAN,
    80: WATER,
}
# The United States' National Land Cover Database.
NLCD = {
    **dict.fromkeys((41, 42, 43, 90), FOREST),
    **dict.fromkeys((21, 51, 52, 81, 82, 95), RURAL),
    **dict.fromkeys((12, 31, 71, 72, 73, 74), OPEN),
    **dict.fromkeys((22, 23), SUBURBAN),
    24: URBAN,
    11: WATER,
}
NO_CLASS = (0, 250, 255)

# Mostly OpenStreetMap's values of `landuse` and `natural`.
_WORDS = {
    BARE: "bare",
    FOREST: "forest, forests, wood, woods, woodland, tree, trees, tree cover, orchard, plantation, mangroves",
    OPEN: "open, grass, grassland, meadow, pasture, heath, tundra, basin, sand, beach, desert, rock, bare rock, scree, "
    "barren, quarry, glacier, snow, ice",
    WATER: "water, lake, pond, river, reservoir, sea",
    RURAL: "rural, farm, farmland, farmyard, field, fields, crops, cropland, agriculture, vineyard, allotments, scrub, "
    "shrub, shrubland, wetland, marsh, park, recreation ground, village green, cemetery",
    SUBURBAN: "suburban, suburb, suburbs, residential, village, housing, garages",
    URBAN: "urban, town, city, built, built up, commercial, retail, industrial",
}
_BY_WORD = {word: environment for environment, words in _WORDS.items() for word in words.split(", ")}


def environment_named(text: str) -> str | None:
    return _BY_WORD.get(" ".join(re.findall(r"[^\W_]+", text.lower())))


def legend_of(classes: Collection[float]) -> dict[int, str] | None:
    """The one that has all of these classes."""
    fitting = [legend for legend in (WORLDCOVER, NLCD) if all(one in legend for one in classes)]
    if len(fitting) > 1:  # both have 90 and 95, for wet ground, and each has trees in one of them
        return dict.fromkeys(map(int, classes), FOREST)
    return fitting[0] if fitting else None
