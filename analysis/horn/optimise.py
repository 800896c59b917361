"""The shortest horn that a search can find with a given directivity, and a given SWR across a band.

The width grows in a straight line. The gap starts flat, since a corner at the throat causes most of the
mismatch, and curves out as a hyperbola. Six numbers fix the shape. Sequential linear programming moves them,
with slopes from a coarse mesh, and finer meshes then correct and check what it found.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, linprog

from ...records.arrays import Floats
from ...records.errors import InputError
from ...records.horn import Horn, HornProfile
from ...records.notice import Notice
from ...records.units import SPEED_OF_LIGHT_M_S, format_band, format_frequency
from ..match import swr
from .match import line_impedance_ohm
from .solver import CELLS_PER_WAVELENGTH, SolverProgress, UnsolvableError, choose_mesh, solve

__all__ = ["Brief", "OptimisedHorn", "optimise_horn"]

# A feed that can be cut and spaced by hand, and is still small beside the shortest wavelength.
_LEAST_GAP_M, _LEAST_WIDTH_M, _GAP_WAVELENGTHS = 1e-3, 2e-3, 1 / 30
_BENDS = np.linspace(0, 1, 13) ** 2  # the profile's points, as shares of the length: most are near the throat

# The search moves the logarithms of the length, the mouth's width and gap, the feed's width and the length of
# the flat start, and the gap's bulge. These scale them so that a like step has a like effect.
_SCALES = np.array([1, 1, 1, 0.5, 3, 2])
_LOWEST, _HIGHEST = np.array([-1.5, -0.9, -0.9, -1.0, -0.8, -0.45]), np.array([1.2, 0.7, 0.7, 0.8, 0.8, 0.45])
_SLOPE_STEP, _FIRST_REACH, _LEAST_REACH = 0.06, 0.12, 0.015
_MOST_ROUNDS, _MOST_CORRECTIONS = 8, 5
# What missing the brief costs, against the logarithm of the length. It outweighs any length that it saves.
_COST_PER_DB, _COST_PER_REFLECTION, _COST_PER_CORRECTION = 0.7, 12.0, 0.25

_COARSE_CELLS, _FINER_CELLS = 4.0, (10.0, 9.0, 8.0, CELLS_PER_WAVELENGTH)
_DIRECTIVITY_TOLERANCE_DB = 0.1
_REFLECTION_MARGIN = 0.005  # about what a change of mesh makes
_POINTS_IN_BAND, _MOST_PARTS = 401, 6


@dataclass(frozen=True)
class Brief:
    """The directivity on boresight at one frequency, and the greatest SWR across a band."""

    frequency_hz: float
    directivity_dbi: float
    band_hz: tuple[float, float]
    swr: float = 1.25
    feed_ohm: float = 50.0

    def __post_init__(self) -> None:
        if not 0 < self.band_hz[0] < self.band_hz[1] < math.inf:
            raise InputError("The band needs a lower and then a higher frequency, like 8GHz,12GHz.")
        if not self.band_hz[0] <= self.frequency_hz <= self.band_hz[1]:
            raise InputError(
                f"The design frequency, {format_frequency(self.frequency_hz)}, is outside the band, "
                f"{format_band(*self.band_hz)}."
            )
        if not 1 < self.swr < math.inf:
            raise InputError(
                f"No horn has an SWR of at most {self.swr:g} across a band: ask for more than 1."
            )
        if not 5 <= self.directivity_dbi <= 30:
            raise InputError("The search needs a directivity from 5 to 30 dBi; 10 to 19 is usual.")
        if not 10 <= self.feed_ohm <= 300:
            raise InputError("The search needs a feed impedance from 10 to 300 ohm.")

    @property
    def reflection(self) -> float:
        return (self.swr - 1) / (self.swr + 1)


@dataclass(frozen=True)
class OptimisedHorn:
    """The horn, and what it achieves on the mesh that it was checked on."""

    profile: HornProfile
    directivity_dbi: float
    worst_swr: float
    cells_per_wavelength: float
    met: bool
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class _Trial:
    place: Floats
    # The excess directivity in dB, then the highest reflection in each part of the band.
    figures: Floats


def optimise_horn(brief: Brief, progress: SolverProgress | None = None) -> OptimisedHorn:
    """A local search, of about a minute. `met` and the notices say whether it fell short of the brief."""
    search = _Search(brief, progress or (lambda done, total: None))
    trial, slopes = search.shorten()
    trial = search.correct(trial, slopes, CELLS_PER_WAVELENGTH, _REFLECTION_MARGIN / 2)
    cells = next(each for each in _FINER_CELLS if search.fits(trial.place, each))
    trial = search.correct(trial, slopes, cells, 0.0)

    excess_db, worst_swr = float(trial.figures[0]), float(swr(trial.figures[1:].max()))
    shortfalls = []
    if abs(excess_db) > _DIRECTIVITY_TOLERANCE_DB:
        shortfalls.append(
            f"its directivity is {brief.directivity_dbi + excess_db:.2f} dBi, not {brief.directivity_dbi:g}"
        )
    if worst_swr > brief.swr:
        shortfalls.append(f"its SWR reaches {worst_swr:.3f}, not {brief.swr:g}")
    message = (
        f"The search fell short. This is the best horn that it found, but {' and '.join(shortfalls)}. "
        "A higher SWR or a narrower band is easier, and so is a directivity nearer 15 dBi."
    )
    notices = (Notice("design_fell_short", message),) if shortfalls else ()
    profile = search.profile(trial.place)
    return OptimisedHorn(
        profile, brief.directivity_dbi + excess_db, worst_swr, cells, not shortfalls, notices
    )


class _Search:
    def __init__(self, brief: Brief, progress: Callable[[int, int], None]) -> None:
        self._brief, self._progress, self._done = brief, progress, 0
        self._band_hz = np.linspace(*brief.band_hz, _POINTS_IN_BAND)
        self._aim = max(brief.reflection - _REFLECTION_MARGIN, brief.reflection / 2)
        wavelength_m, (longest_m, shortest_m) = (
            SPEED_OF_LIGHT_M_S / brief.frequency_hz,
            (SPEED_OF_LIGHT_M_S / each for each in brief.band_hz),
        )
        width_per_gap = _width_per_gap(brief.feed_ohm)
        self._feed_gap_m = max(_LEAST_GAP_M, _GAP_WAVELENGTHS * shortest_m, _LEAST_WIDTH_M / width_per_gap)
        # The start: the paper's optimum horn for 1.5 dB more, since the open sides lose that at least.
        side_m = wavelength_m * math.sqrt(10 ** ((brief.directivity_dbi + 1.5) / 10) / 8)
        # It must also be large enough to match at the band's foot, the more so the lower the SWR.
        matched_m = longest_m * min(math.sqrt(0.2 / brief.reflection), 1.2)
        length_m = max(0.6 * side_m**2 / wavelength_m, 1.2 * matched_m)
        side_m = max(side_m, 0.7 * matched_m, 3 * self._feed_gap_m * max(width_per_gap, 1))
        feed_width_m = max(
            0.85 * width_per_gap * self._feed_gap_m, _LEAST_WIDTH_M
        )  # the flare adds capacitance
        self._start = np.array([length_m, side_m, side_m, feed_width_m, 0.15])
        self._lowest = _LOWEST.copy()
        self._lowest[3] = max(_LOWEST[3], math.log(_LEAST_WIDTH_M / self._start[3]) / _SCALES[3])
        # A part spans a ripple of the mouth's echo, so its highest reflection changes smoothly with length.
        ripples = np.ptp(brief.band_hz) * 2 * length_m / SPEED_OF_LIGHT_M_S
        self._parts = int(np.clip(ripples / 1.3, 2, _MOST_PARTS))
        try:
            choose_mesh(self.profile(np.zeros(_SCALES.size)), self._band_hz[[0, -1]], True)
        except UnsolvableError as error:
            raise UnsolvableError(
                f"{error} Ask for less directivity or a narrower band, or do not optimise."
            ) from None

    def profile(self, place: Floats) -> HornProfile:
        *logarithms, bulge = place * _SCALES
        length_m, width_m, gap_m, feed_width_m, flat = self._start * np.exp(logarithms)
        opened = (np.hypot(_BENDS, flat) - flat) / (math.hypot(1, flat) - flat)
        opened += bulge * opened * (1 - opened)
        widths_m = feed_width_m + max(width_m - feed_width_m, 0) * _BENDS
        gaps_m = self._feed_gap_m + (gap_m - self._feed_gap_m) * opened
        # Rounded to a micron, so that the horn that is written down is the one that was solved.
        return HornProfile(*(tuple(np.round(each, 6)) for each in (length_m * _BENDS, widths_m, gaps_m)))

    def fits(self, place: Floats, cells: float = CELLS_PER_WAVELENGTH) -> bool:
        try:
            choose_mesh(self.profile(place), self._band_hz[[0, -1]], True, cells)
        except UnsolvableError:
            return False
        return True

    def shorten(self) -> tuple[_Trial, Floats]:
        """The best horn on the coarse mesh, and the slopes of its figures, as [figure, number]."""
        best, reach = self._solve(np.zeros(_SCALES.size), _COARSE_CELLS), _FIRST_REACH
        for _ in range(_MOST_ROUNDS):
            moved = [
                self._solve(best.place + step, _COARSE_CELLS) for step in _SLOPE_STEP * np.eye(_SCALES.size)
            ]
            slopes = np.array([each.figures - best.figures for each in moved]).T / _SLOPE_STEP
            while reach >= _LEAST_REACH:
                trial = self._step(best, slopes, reach, _COARSE_CELLS)
                if trial and self._cost(trial) >= self._cost(best):  # the slopes may only have bent
                    trial = self._step(trial, slopes, reach / 2, _COARSE_CELLS, _COST_PER_CORRECTION)
                if trial and self._cost(trial) < self._cost(best):
                    best, reach = trial, min(1.5 * reach, _FIRST_REACH)
                    break
                reach /= 2
            else:
                break
        return best, slopes

    def correct(self, trial: _Trial, slopes: Floats, cells: float, margin: float) -> _Trial:
        """Solve on a finer mesh, and move no further than it takes to meet the brief there."""
        best, reach = self._solve(trial.place, cells), _FIRST_REACH
        for _ in range(_MOST_CORRECTIONS):
            on_target = abs(best.figures[0]) <= _DIRECTIVITY_TOLERANCE_DB * (0.5 if margin else 1)
            if on_target and best.figures[1:].max() <= self._brief.reflection - margin:
                break
            moved = self._step(best, slopes, reach, cells, _COST_PER_CORRECTION)
            if moved is None or not (step := moved.place - best.place).any():
                reach /= 2
                continue
            # Broyden's update: the slopes learn from each step, whether or not it helped.
            slopes = slopes + np.outer(moved.figures - best.figures - slopes @ step, step) / (step @ step)
            best = min(best, moved, key=self._miss)
        return best

    def _solve(self, place: Floats, cells: float) -> _Trial:
        expected = _MOST_ROUNDS * (_SCALES.size + 2) + 2 * _MOST_CORRECTIONS
        self._progress(self._done, max(expected, self._done + _MOST_CORRECTIONS))
        self._done += 1
        brief = self._brief
        solution = solve(self.profile(place), self._band_hz, brief.feed_ohm, cells_per_wavelength=cells)
        parts = np.array_split(np.abs(solution.reflection(self._band_hz)), self._parts)
        excess_db = float(solution.directivity_dbi(brief.frequency_hz)) - brief.directivity_dbi
        return _Trial(place, np.array([excess_db, *(part.max() for part in parts)]))

    def _miss(self, trial: _Trial) -> float:
        excess_reflection = max(trial.figures[1:].max() - self._aim, 0)
        return float(_COST_PER_DB * abs(trial.figures[0]) + _COST_PER_REFLECTION * excess_reflection)

    def _cost(self, trial: _Trial) -> float:
        return float(trial.place[0]) + self._miss(trial)

    def _step(
        self, start: _Trial, slopes: Floats, reach: float, cells: float, cost_per_move: float = 0.02
    ) -> _Trial | None:
        """The move within `reach` that costs least if the slopes hold. None if that horn is too large."""
        # The unknowns: each number's rise, each number's fall, the miss in dB and the miss in reflection.
        count = _SCALES.size
        costs = np.append(np.full(2 * count, cost_per_move), [_COST_PER_DB, _COST_PER_REFLECTION])
        costs[[0, count]] += np.array([1, -1]) * (cost_per_move < _COST_PER_CORRECTION)
        rows = np.vstack([-slopes[0], slopes])
        misses = np.array([[-1, 0]] * 2 + [[0, -1]] * self._parts)
        room = [start.figures[0], -start.figures[0], *(self._aim - start.figures[1:])]
        most = np.clip(np.concatenate([_HIGHEST - start.place, start.place - self._lowest]), 0, reach)
        bounds = [(0.0, each) for each in (*most.tolist(), math.inf, math.inf)]
        moves = np.asarray(linprog(costs, np.hstack([rows, -rows, misses]), room, bounds=bounds).x)
        place = start.place + moves[:count] - moves[count : 2 * count]
        return self._solve(place, cells) if self.fits(place, max(cells, CELLS_PER_WAVELENGTH)) else None


def _width_per_gap(line_ohm: float) -> float:
    """Of two parallel strips with this impedance, counting the field outside them."""

    def excess_ohm(ratio: float) -> float:
        return float(line_impedance_ohm(Horn(ratio, 1, ratio, 1, 1), 0.0, fringing=True)) - line_ohm

    return float(brentq(excess_ohm, 0.01, 100))
