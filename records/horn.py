"""The dimensions of a TEM horn."""

import math
from dataclasses import asdict, dataclass
from itertools import accumulate, pairwise

from .errors import InputError


@dataclass(frozen=True)
class Horn:
    """Two flat plates that flare linearly from the feed to the aperture. Lengths are in metres.

    At a distance z along the axis the plates are a + (A - a) z / R wide and b + (B - b) z / R apart. A and B
    are `aperture_width_m` and `aperture_height_m`, a and b `feed_width_m` and `feed_gap_m`, R `length_m`.
    """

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


@dataclass(frozen=True)
class HornProfile:
    """Any symmetric pair of plates: their width and gap along the axis, joined by straight lines.

    The first point is the throat, where the feed is, and the last is the mouth. Lengths are in metres.
    """

    z_m: tuple[float, ...]
    width_m: tuple[float, ...]
    gap_m: tuple[float, ...]

    def __post_init__(self) -> None:
        for name, values in vars(self).items():  # so that lists and arrays compare and hash alike
            object.__setattr__(self, name, tuple(float(value) for value in values))
        if not len(self.z_m) == len(self.width_m) == len(self.gap_m) >= 2:
            raise InputError(
                "A profile needs z, width and gap at two points or more: the throat and the mouth."
            )
        for number, (z_m, width_m, gap_m) in enumerate(self.points, 1):
            if not (math.isfinite(z_m) and 0 < width_m < math.inf and 0 < gap_m < math.inf):
                raise InputError(
                    f"Point {number} of the profile needs a z, and a width and a gap above zero."
                )
        for number, (before, after) in enumerate(pairwise(self.points), 2):
            if after[0] < before[0] or (after[0] == before[0] and after[2] <= before[2]):
                raise InputError(
                    f"Point {number} of the profile does not lie beyond the one before it. "
                    "List the points from the throat to the mouth, with z rising."
                )

    @classmethod
    def of(cls, horn: "Horn | HornProfile") -> "HornProfile":
        if isinstance(horn, HornProfile):
            return horn
        return cls(
            (0.0, horn.length_m),
            (horn.feed_width_m, horn.aperture_width_m),
            (horn.feed_gap_m, horn.aperture_height_m),
        )

    @property
    def points(self) -> list[tuple[float, float, float]]:
        """z, width and gap."""
        return list(zip(self.z_m, self.width_m, self.gap_m, strict=True))

    @property
    def along_plate_m(self) -> tuple[float, ...]:
        """Each point's distance from the throat along a plate's centre line, as when it is flattened."""
        steps_m = (math.hypot(b[0] - a[0], (b[2] - a[2]) / 2) for a, b in pairwise(self.points))
        return tuple(accumulate(steps_m, initial=0.0))

    @property
    def flat_horn(self) -> Horn:
        """The horn of flat plates with the same feed, length and aperture, for the paper's theory."""
        if not (length_m := self.z_m[-1] - self.z_m[0]):
            raise InputError("The profile has no length: z must rise from the throat to the mouth.")
        return Horn(max(self.width_m), max(self.gap_m), self.width_m[0], self.gap_m[0], length_m)
