"""How strong the echoes in a cut are, and the one from the floor, which may come too soon to be seen."""

import math
from dataclasses import dataclass

import numpy as np

from ...records.arrays import Floats
from ...records.data import Cut
from ...records.notice import Notice
from ...records.units import SPEED_OF_LIGHT_M_S
from . import GatedCut
from .plan import format_ns

__all__ = ["MOST_ECHO_DB", "EchoLevels", "FloorBounce", "echo_levels", "floor_bounce"]

MOST_ECHO_DB = -30.0  # that moves a half-power point by 0.4 dB, and so a width by about 5 %
_FAINTEST = 1e-5  # in power under the peak; the gate is not exact beyond it
_BAND_PARTS = 4
_FEWEST_POINTS = 32  # in one part, to tell echoes from noise


@dataclass(frozen=True, eq=False)
class EchoLevels:
    """Against the pattern's peak, in the part of the band where each is worst."""

    level_db: Floats  # at each angle; -inf where none shows
    faintest_db: float  # that would show over the noise


def echo_levels(cut: Cut, gated: GatedCut, noise_power: Floats) -> EchoLevels | None:
    """What `cut` holds beyond `gated`, which has its angles. None where no frequency could be gated."""
    kept = gated.cut.amplitude
    peak = np.fmax.reduce(np.abs(kept) ** 2, axis=0)
    columns = np.flatnonzero(~gated.doubtful & ~gated.ungated & (peak > 0))
    if not columns.size:
        return None
    levels, faintest = [], []
    for part in np.array_split(columns, np.clip(columns.size // _FEWEST_POINTS, 1, _BAND_PARTS)):
        dropped = np.nan_to_num(np.abs(cut.amplitude[:, part] - kept[:, part]) ** 2 / peak[part]).mean(axis=1)
        noise = float(np.nan_to_num(noise_power[part] / peak[part]).mean())
        # The noise is taken off, but it scatters and is itself only an estimate.
        faintest.append(max(noise * (0.25 + 5 / math.sqrt(part.size)), _FAINTEST))
        levels.append(np.where(dropped - noise > faintest[-1], dropped - noise, 0))
    with np.errstate(divide="ignore"):
        return EchoLevels(10 * np.log10(np.max(levels, axis=0)), 10 * math.log10(max(faintest)))


@dataclass(frozen=True)
class FloorBounce:
    delay_s: float  # after the direct path
    level_db: float  # against it, at most: the antennas' patterns may weaken it further
    below_deg: float  # how far under the horizontal it leaves

    def notices(self, removable_after_s: float) -> list[Notice]:
        """A warning if it matters and comes sooner than a gate can close."""
        if self.delay_s >= removable_after_s or self.level_db <= MOST_ECHO_DB:
            return []
        amplitude = 10 ** (self.level_db / 20)
        message = (
            f"The floor or bench returns an echo only {format_ns(float(f'{self.delay_s:.2g}'))} after the "
            f"direct path, which no gate can remove. Unless the antennas are weak {self.below_deg:.0f} deg "
            f"below the horizontal, levels may read {-20 * math.log10(1 - amplitude):.1f} dB low or "
            f"{20 * math.log10(1 + amplitude):.1f} dB high. Raise the antennas, or lay absorber halfway "
            "between them and give range.floor_loss."
        )
        return [Notice("floor_bounce", message)]


def floor_bounce(
    distance_m: float, height_m: float, other_height_m: float, loss_db: float = 0.0
) -> FloorBounce:
    """The ray by way of a flat floor, from its image: sqrt(d^2 + 4 h1 h2) long, with d the direct path.

    `loss_db` is what the floor takes from it: 0 for metal, and for almost anything at a grazing angle.
    """
    bounced_m = math.sqrt(distance_m**2 + 4 * height_m * other_height_m)
    return FloorBounce(
        delay_s=(bounced_m - distance_m) / SPEED_OF_LIGHT_M_S,
        level_db=20 * math.log10(distance_m / bounced_m) - abs(loss_db),
        below_deg=math.degrees(math.asin(min((height_m + other_height_m) / bounced_m, 1))),
    )
