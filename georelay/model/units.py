"""The unit of a plan's lengths."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Units:
    planar: bool  # the unit is the drawing's, and not the metre

    def length(self, value: float) -> str:
        """A length for people: '250 m', '1.5 km', or a bare number in a flat drawing."""
        if self.planar:
            return f"{value:,.6g}"
        return f"{value / 1000:,.5g} km" if value >= 1000 else f"{value:.5g} m"

    def rough_length(self, value: float, digits: int = 3) -> str:
        """The same, to so many significant digits."""
        return self.length(float(f"{value:.{digits}g}"))
