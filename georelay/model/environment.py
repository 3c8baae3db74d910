"""What covers the ground, and how far real links scatter about the model."""

BARE = "bare"
OPEN = "open"
RURAL = "rural"
FOREST = "forest"
SUBURBAN = "suburban"
URBAN = "urban"

IN_WORDS = {
    OPEN: "open country",
    RURAL: "farmland",
    FOREST: "woods",
    SUBURBAN: "suburbs",
    URBAN: "a town",
    BARE: "bare ground",
}
ENVIRONMENTS = tuple(IN_WORDS)
COVERED = tuple(name for name in ENVIRONMENTS if name != BARE)
# A cell of land cover holds its place in this list. None loses less than one before it, leaving the trees aside.
BY_CODE = (FOREST, BARE, OPEN, RURAL, SUBURBAN, URBAN)
# Water loses what open country does, so its code is that one's and a half.
WATER = "water"
CODES = {name: float(code) for code, name in enumerate(BY_CODE)} | {WATER: BY_CODE.index(OPEN) + 0.5}

SIGMA = 9.0  # dB: the standard deviation of real losses about the model, until readings give another
CANOPY = 15.0  # metres: the height of woods
HIGHEST_HATA_MHZ = 3000.0  # beyond this, the loss is carried on as in free space

BARE_GROUND_ASSUMED = "Bare ground was assumed. Among fields, trees or buildings, real links lose 20 to 35 dB more."
