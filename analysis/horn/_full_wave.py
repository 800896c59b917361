"""The figures that a full-wave solution predicts, worked out as they are from a measurement."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from ...records.arrays import Floats
from ...records.data import Cut
from ...records.notice import Notice
from ...records.units import format_frequency
from ..beam import Beam, measure_beams
from .solver import HornSolution

LEFT_OUT = "connector, balun, metal thickness and loss"
APERTURE_THEORY_CAVEAT = "and it ignores the open sides: it can overstate directivity by 3 dB or more"
_ANGLES_DEG = np.arange(-180.0, 180.0, 1.0)
_POWER_BALANCE_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class PatternFigures:
    """One value a frequency, or NaN where there is none."""

    frequency_hz: Floats
    boresight_dbi: Floats
    peak_dbi: Floats  # the highest in the E- and H-planes
    hpbw_e_deg: Floats
    hpbw_h_deg: Floats
    power_balance: Floats

    @classmethod
    def none(cls) -> "PatternFigures":
        return cls(*np.empty((len(fields(cls)), 0)))

    def hpbw_deg(self, plane: str) -> Floats:
        return self.hpbw_e_deg if plane == "E" else self.hpbw_h_deg

    def at(self, frequency_hz: ArrayLike) -> "PatternFigures":
        """At other frequencies, with NaN for any that is not among these."""
        wanted_hz = np.atleast_1d(np.asarray(frequency_hz, float))
        places = {each_hz: place for place, each_hz in enumerate(self.frequency_hz.tolist())}
        chosen = [places.get(each_hz, -1) for each_hz in wanted_hz.tolist()]
        _, *columns = (np.append(column, np.nan)[chosen] for column in vars(self).values())
        return PatternFigures(wanted_hz, *columns)

    @property
    def notices(self) -> list[Notice]:
        error = np.nan_to_num(np.abs(self.power_balance - 1))
        if error.max(initial=0) <= _POWER_BALANCE_TOLERANCE:
            return []
        message = (
            f"The full-wave solution's power balance is out by {100 * error.max():.0f} % at "
            f"{format_frequency(self.frequency_hz[error.argmax()])}, so treat its figures there as rough."
        )
        return [Notice("full_wave_power_balance", message)]


def predicted_cut(solution: HornSolution, plane: str, frequency_hz: ArrayLike) -> Cut:
    """A full turn in steps of 1 deg, whose level is the directivity in dBi."""
    frequency_hz = np.atleast_1d(np.asarray(frequency_hz, float))
    field = solution.cut(plane, _ANGLES_DEG, frequency_hz)
    return Cut(plane, _ANGLES_DEG, frequency_hz, field, level_unit="dBi", simulated=True)


def axis_in_cut_deg(measured: Beam, predicted: Beam) -> float:
    """The measured cut's angle for the predicted horn's axis, when the two beams' centres are put together.

    A split beam has a lobe on either side. It is the one that leaves the axis nearer to 0 deg.
    """
    if not (measured.hpbw_deg and predicted.hpbw_deg):
        return 0.0
    centre_deg, lobe_deg = (((beam.centre_deg or 0.0) + 180) % 360 - 180 for beam in (measured, predicted))
    return min(centre_deg - lobe_deg, centre_deg + lobe_deg, key=abs)


def predicted_reflection(solution: HornSolution, frequency_hz: ArrayLike) -> Floats:
    """Its magnitude against the feed's impedance, or NaN where the solution does not reach."""
    wanted_hz = np.asarray(frequency_hz, float)
    magnitude, covered = np.full(wanted_hz.shape, np.nan), solution.covers(wanted_hz)
    magnitude[covered] = np.abs(solution.reflection(wanted_hz[covered]))
    return magnitude


def pattern_figures(solution: HornSolution, frequency_hz: ArrayLike) -> PatternFigures:
    """Directivity in dBi and half-power widths in degrees, at frequencies that the solution covers."""
    if not np.size(frequency_hz):
        return PatternFigures.none()
    cuts = [predicted_cut(solution, plane, frequency_hz) for plane in "EH"]
    beams = [measure_beams(cut) for cut in cuts]
    e_deg, h_deg = np.array([[beam.hpbw_deg for beam in plane] for plane in beams], float)
    peaks_dbi = np.array([[beam.peak_db for beam in plane] for plane in beams], float)
    boresight_dbi = 20 * np.log10(np.abs(cuts[0].amplitude[_ANGLES_DEG == 0][0]))
    peak_dbi, frequency_hz = np.fmax.reduce([boresight_dbi, *peaks_dbi]), cuts[0].frequency_hz
    return PatternFigures(
        frequency_hz, boresight_dbi, peak_dbi, e_deg, h_deg, solution.power_balance(frequency_hz)
    )
