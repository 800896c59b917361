"""Finding the direct path in a map of level against angle and delay. Internal to `gating`.

Delay is circular: what arrives later than one period, 1/step, folds back to the start.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...records.arrays import Complexes, Flags, Floats
from ...records.units import SPEED_OF_LIGHT_M_S
from ..traces import Indices
from ._predict import ExtendedBand

_FAINTEST_DB = -65.0  # under the peak: anything weaker is no reason to move the gate
_FARTHEST_OFF_AXIS_S = 1.0 / SPEED_OF_LIGHT_M_S
_MOST_ARRIVALS = 6
_VALLEY_DB = 10.0
_TELLING_ECHO_DB = -10.0  # weaker echoes say less about which path came first
_MAPPED_ROWS = 64
_NO_POWER = 1e-30
_WINDOW_BETA = 9.0
_FEWEST_FOR_PARTS = 64  # points, for the noise to be read in each quarter of the band
_MOST_NOISE_SPREAD = 10.0  # in power, from the quietest quarter to the whole band


@dataclass(frozen=True, eq=False)
class DelayMap:
    angle_deg: Floats
    level_db: Floats  # [angle, time]; a path of constant |S21| reads that level
    period_s: float
    resolution_s: float
    noise_db: float  # mean noise in one cell
    noise_power: float  # the same noise, in one point of a trace

    @property
    def cell_s(self) -> float:
        return self.period_s / int(self.level_db.shape[1])

    @property
    def floor_db(self) -> float:
        """Noise alone next to never reaches this in any cell."""
        noise_peak_db = self.noise_db + 10 * np.log10(np.log(self.level_db.size) + 8)
        return float(max(noise_peak_db, self.level_db.max() + _FAINTEST_DB))

    def cells(self, time_s: Floats) -> Indices:
        return np.asarray(np.rint(time_s / self.cell_s).astype(np.intp) % self.level_db.shape[1])

    def near(self, centre_s: Floats, half_width_s: float) -> Flags:
        """[angle, time]: the cells round one time at each angle."""
        half = min(round(half_width_s / self.cell_s), self.level_db.shape[1] // 2)
        inside = np.zeros(self.level_db.shape, bool)
        np.put_along_axis(
            inside, self.cells(centre_s[:, None] + np.arange(-half, half + 1) * self.cell_s), True, 1
        )
        return inside

    def aligned(self, path: "Arrival") -> Floats:
        """[angle, delay after the path]: the power, with the path's own movement taken out."""
        size = self.level_db.shape[1]
        cells = (self.cells(path.delay_at(self.angle_deg))[:, None] + np.arange(size)) % size
        return np.asarray(10 ** (np.take_along_axis(self.level_db, cells, 1) / 10))


def _quiet_level(power: Floats) -> float:
    """The mean of noise, whose power is exponentially distributed, where paths fill few of the cells."""
    return float(np.quantile(power, 0.2) / -np.log(0.8))


def _noise_power(rows: Complexes) -> float:
    window = np.kaiser(rows.shape[1], _WINDOW_BETA)
    return _quiet_level(np.abs(fft.fft(rows * window)) ** 2 + _NO_POWER) / float((window**2).sum())


def map_delays(angle_deg: Floats, band: ExtendedBand) -> DelayMap:
    (count, points), step_hz = band.rows.shape, band.step_hz
    # The strongest row of each stretch of the turn, so that no beam is missed however narrow.
    energy = np.vecdot(band.rows, band.rows).real
    stretches = np.array_split(np.arange(count), min(count, _MAPPED_ROWS))
    chosen = np.array([stretch[energy[stretch].argmax()] for stretch in stretches])
    # Windowed over a predicted margin, so that ringing at the band's ends still shows.
    margin = points // 6
    window = np.kaiser(points + 2 * margin, _WINDOW_BETA)
    size = fft.next_fast_len(2 * window.size)
    response = fft.ifft(band.extended(chosen, margin) * (window * size / window.sum()), size)
    power = response.real**2 + response.imag**2 + _NO_POWER
    sample = band.rows[chosen[:: chosen.size // 16 + 1]]
    noise_power = _quiet_level(power[:: chosen.size // 16 + 1]) * window.sum() ** 2 / (window**2).sum()
    if points >= _FEWEST_FOR_PARTS:
        # A resonance can ring through the whole period, but not through the whole band.
        parts = np.array_split(sample, 4, axis=1)
        noise_power = min(noise_power, _MOST_NOISE_SPREAD * min(_noise_power(part) for part in parts))
    noise = max(noise_power * (window**2).sum() / window.sum() ** 2, _NO_POWER)
    resolution_s = 1 / (step_hz * (points - 1))
    return DelayMap(
        angle_deg[chosen], 10 * np.log10(power), 1 / step_hz, resolution_s, 10 * np.log10(noise), noise_power
    )


@dataclass(frozen=True)
class Arrival:
    """One path. An antenna off the axis moves it along a sinusoid as the table turns."""

    level_db: float  # at its strongest
    facing_deg: float  # where it is strongest
    delay_s: float  # there
    ahead_s: float = 0.0  # the antenna's offset from the axis, towards the path and across it
    aside_s: float = 0.0

    def delay_at(self, angle_deg: Floats) -> Floats:
        turn = np.radians(angle_deg - self.facing_deg)
        return np.asarray(self.delay_s + self.ahead_s * (1 - np.cos(turn)) + self.aside_s * np.sin(turn))


class PathFinder:
    def __init__(self, delays: DelayMap, antenna_size_m: float | None) -> None:
        self.map = delays
        self.floor_db = delays.floor_db
        # A wave's trip along the antenna and back, or what the band can resolve.
        round_trip_s = 2 * (antenna_size_m or 0) / SPEED_OF_LIGHT_M_S
        self.ringing_s = min(max(round_trip_s, 0.8e-9, delays.resolution_s), delays.period_s / 6)
        self._voters = slice(None, None, len(delays.angle_deg) // 48 + 1)
        level_db = delays.level_db[self._voters]
        crest_db = self._widened(level_db, max(0.4e-9, 2 * delays.resolution_s))
        # 1 on any ridge, however weak, so that a strong echo cannot pull a track off the direct path.
        self._on_ridge = np.clip(1 + (level_db - crest_db) / 12, 0, 1) * (level_db > self.floor_db)

    def _widened(self, values: Floats, half_width_s: float) -> Floats:
        size = 2 * round(half_width_s / self.map.cell_s) + 1
        return np.asarray(ndimage.maximum_filter1d(values, size, mode="wrap"), float)

    def strongest(self, among: Flags) -> Arrival | None:
        level_db = np.where(among, self.map.level_db, -np.inf)
        row, cell = np.unravel_index(level_db.argmax(), level_db.shape)
        if level_db[row, cell] <= self.floor_db:
            return None
        arrival = Arrival(
            float(level_db[row, cell]), float(self.map.angle_deg[row]), int(cell) * self.map.cell_s
        )
        return self._followed(arrival) if len(level_db) >= 5 else arrival

    def _followed(self, start: Arrival) -> Arrival:
        """The sinusoid through this point that is on a ridge at most angles: a coarse vote, then a fine."""
        turn = np.radians(self.map.angle_deg[self._voters] - start.facing_deg)
        rows = np.arange(turn.size)
        reach_s = min(_FARTHEST_OFF_AXIS_S, self.map.period_s / 6)
        ahead_s = aside_s = 0.0
        for steps in (20, 8):
            grid_s = np.linspace(-reach_s, reach_s, 2 * steps + 1)
            ridge = self._widened(self._on_ridge, reach_s / steps / 2)
            ahead, aside = (axis.reshape(-1, 1) for axis in np.meshgrid(ahead_s + grid_s, aside_s + grid_s))
            tracks_s = start.delay_s + ahead * (1 - np.cos(turn)) + aside * np.sin(turn)
            votes = ridge[rows, self.map.cells(tracks_s)].mean(axis=1)
            best = (votes - 0.03e9 * np.hypot(ahead, aside)[:, 0]).argmax()  # in a tie, the least movement
            ahead_s, aside_s, reach_s = float(ahead[best, 0]), float(aside[best, 0]), 2 * reach_s / steps
        still = self._on_ridge[rows, self.map.cells(np.full(turn.size, start.delay_s))].mean()
        if votes[best] < still + 0.05:
            return start
        return Arrival(start.level_db, start.facing_deg, start.delay_s, ahead_s, aside_s)

    def arrivals(self) -> list[Arrival]:
        """The paths within 30 dB of the strongest, strongest first."""
        found: list[Arrival] = []
        width_s = max(1.25 * self.ringing_s, 2.5 * self.map.resolution_s)
        level_db = self.map.level_db
        # Only a crest is a path: the flank of a long pulse is not.
        crests = level_db >= self._widened(level_db, 2 * self.map.resolution_s)
        unexplained = crests & (level_db > level_db.max() - 30)
        for _ in range(_MOST_ARRIVALS):
            if (arrival := self.strongest(unexplained)) is None:
                break
            if all(self._apart(arrival, stronger) for stronger in found):
                found.append(arrival)
            unexplained &= ~self.map.near(arrival.delay_at(self.map.angle_deg), width_s)
        return found

    def _apart(self, weaker: Arrival, stronger: Arrival) -> bool:
        """Whether a valley lies between two crests. Without one they are lobes of one long pulse."""
        size = self.map.level_db.shape[1]
        first, last = self.map.cells(np.array([weaker.delay_s, stronger.delay_s]))
        if (last - first) % size > size // 2:
            first, last = last, first
        between = (first + np.arange((last - first) % size + 1)) % size
        return bool(self.map.level_db[:, between].max(axis=0).min() < weaker.level_db - _VALLEY_DB)

    def unlikeliness_db(self, path: Arrival, arrivals: list[Arrival], distance_m: float | None) -> float:
        """How badly a path fits the part of the direct one. Order alone cannot say, since delay folds."""
        angle_deg, period_s = self.map.angle_deg, self.map.period_s
        # Over a wide cut the antenna faces every path at some angle; in one trace it may face an echo.
        wide = np.ptp(angle_deg) >= 90 and np.cos(np.radians(angle_deg)).max() > 0.9
        cost_db = (arrivals[0].level_db - path.level_db) * (1.0 if wide else 0.4)
        if others := [other for other in arrivals if other is not path]:
            # Echoes follow soon after the direct path.
            late_s = np.array([other.delay_s - path.delay_s for other in others]) % period_s
            weights = 10 ** (np.array([other.level_db - path.level_db for other in others]) / 20)
            weights /= max(weights.sum(), 10 ** (_TELLING_ECHO_DB / 20))
            cost_db += float(weights @ (20 * np.log10(1 + late_s / 3e-9)))
        if wide:
            along_db = self.map.level_db[np.arange(angle_deg.size), self.map.cells(path.delay_at(angle_deg))]
            off_zero_deg = abs((path.facing_deg + 180) % 360 - 180)
            # Leakage between the cables does not change as the table turns.
            cost_db += 15.0 if np.ptp(along_db) < 2 else min(6.0, off_zero_deg / 5)
        if distance_m is not None:
            # Only a hint: cables outside the calibration add a delay that nobody stated.
            extra_s = (path.delay_s - distance_m / SPEED_OF_LIGHT_M_S + self.ringing_s) % period_s
            cost_db -= 6.0 * (extra_s < 2.5 * self.ringing_s)
        return cost_db
