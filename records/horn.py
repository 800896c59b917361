"""The dimensions of a TEM horn."""

import math
from dataclasses import asdict, dataclass

from .errors import InputError


@dataclass(frozen=True)
class Horn:
    """Two flat plates that flare linearly from the feed to the aperture."""

    aperture_width_m: float  # A, across the H-plane
    aperture_height_m: float  # B, across the E-plane
    feed_width_m: float  # a
    feed_gap_m: float  # b
    length_m: float  # R, along the axis

    def __post_init__(self) -> None:
        for name, size_m in asdict(self).items():
            if not (math.isfinite(size_m) and size_m > 0):
                raise InputError(f"The horn's {name.removesuffix('_m')} must be a length above zero.")
        if self.feed_width_m > self.aperture_width_m or self.feed_gap_m > self.aperture_height_m:
            raise InputError(
                "The horn's feed is larger than its aperture: feed_width may not exceed aperture_width, "
                "nor feed_gap aperture_height. Check the units."
            )

    @property
    def aperture_diagonal_m(self) -> float:
        return math.hypot(self.aperture_width_m, self.aperture_height_m)


# The 10 GHz horn that the paper's authors built.
PAPER_HORN = Horn(0.075, 0.075, 0.0152, 0.002, 0.0913)
