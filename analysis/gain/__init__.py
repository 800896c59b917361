"""Gain against frequency by substitution, from two like antennas, or from three unlike ones.

Every S21 is on boresight and already divided by the through. Every array is on `frequency_hz`.
Friis' formula links them: 20 log10 |S21| = G1 + G2 - 20 log10(4 pi d / lambda), with realised gains.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...records.arrays import Complexes, Flags, Floats, Values
from ...records.data import to_db
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.units import SPEED_OF_LIGHT_M_S, format_band
from ..gating import Gate, gate_trace
from ..traces import describe_bands
from ._budget import GainBudget, Link, draw_up_budget
from ._proximity import NEGLIGIBLE_DB, correction_db, proximity_loss_db

__all__ = [
    "Budget",
    "Conditions",
    "Efficiency",
    "Gain",
    "GainBudget",
    "GainTable",
    "efficiency",
    "substitution_gain",
    "three_antenna_gain",
    "two_antenna_gain",
]

_FREE_SPACE_OHM = 376.730
_ECHO_RIPPLE_DB = 0.3


@dataclass(frozen=True, eq=False)
class GainTable:
    """A reference antenna's certificate."""

    frequency_hz: Floats
    gain_dbi: Floats
    realised: bool = True  # False where the table has the antenna's mismatch taken out
    uncertainty_db: float | Floats = 0.5  # at 95 %, as certificates state it; one figure or one a row


@dataclass(frozen=True, eq=False)
class Conditions:
    """The range during a gain measurement."""

    distance_m: float
    distance_uncertainty_m: float = 0.03  # standard; mostly where the phase centres are
    source_match: Complexes | None = None  # of port 1, where S21 was not corrected for it
    ports_corrected: bool = False  # the analyser applied a two-port calibration
    repeat_s21: Values | None = None  # the first trace, measured again at the end
    gate: Gate | Literal["auto"] | None = None  # applied here, since the mismatch ripple must go first
    antenna_size_m: float | None = None  # of the antenna under test, for the gate and the proximity term


@dataclass(frozen=True, eq=False)
class Gain:
    antenna: str  # "aut", "range" or "third"
    method: str  # "substitution", "two-antenna" or "three-antenna"
    frequency_hz: Floats
    realised_dbi: Floats  # mismatch to 50 ohm included
    gain_dbi: Floats | None  # mismatch taken out; None without the antenna's S11
    antenna_factor_db_per_m: Floats  # field strength over the voltage across 50 ohm
    budget: GainBudget
    doubtful: Flags  # where the gate is
    notices: tuple[Notice, ...]
    proximity_db: Floats = field(default_factory=lambda: np.zeros(0))  # added for the range's finite length
    gate_shift_db: Floats = field(default_factory=lambda: np.zeros(0))  # how far the gate moved the gain

    def __repr__(self) -> str:
        known_dbi = self.realised_dbi[np.isfinite(self.realised_dbi)]
        span = (
            f"{known_dbi.min():.1f} to {known_dbi.max():.1f} dBi realised" if known_dbi.size else "no value"
        )
        return f"<Gain of {self.antenna}, {self.method}, {format_band(*self.frequency_hz[[0, -1]])}: {span}>"


def substitution_gain(
    frequency_hz: Floats,
    aut_s21: Values,
    reference_s21: Values,
    table: GainTable,
    conditions: Conditions,
    *,
    aut_s11: Values | None = None,
    reference_s11: Values | None = None,
) -> Gain:
    """The antenna under test, then a reference antenna in its place, each facing the range antenna.

    G = G_reference + 20 log10 |aut_s21 / reference_s21|, in dBi. The parameters are as in
    `three_antenna_gain`; `table` is the reference's certificate.
    """
    pairs = {("aut", "range"): aut_s21, ("reference", "range"): reference_s21}
    measured = _Measurement(frequency_hz, pairs, {"aut": aut_s11, "reference": reference_s11}, conditions)
    reference_dbi, uncertainty_db = _look_up(table, frequency_hz)
    if not table.realised:
        if reference_s11 is None:
            raise InputError(
                "The reference table leaves out the antenna's mismatch, so its S11 is needed too. "
                "Measure it, or give a table of realised gain."
            )
        reference_dbi = reference_dbi + _accepted_db(reference_s11)
    return measured.gain("aut", "substitution", (1, -1), reference_dbi, uncertainty_db / 2)


def two_antenna_gain(
    frequency_hz: Floats, s21: Values, conditions: Conditions, *, aut_s11: Values | None = None
) -> Gain:
    """Two antennas taken to be identical. If they differ, this is the mean of their gains in dB.

    G = 10 log10 |s21| + 10 log10(4 pi d / lambda), in dBi. The parameters are as in `three_antenna_gain`.
    """
    measured = _Measurement(frequency_hz, {("aut", "aut"): s21}, {"aut": aut_s11}, conditions)
    return measured.gain("aut", "two-antenna", (0.5,))


def three_antenna_gain(
    frequency_hz: Floats,
    aut_range_s21: Values,
    third_range_s21: Values,
    aut_third_s21: Values,
    conditions: Conditions,
    *,
    aut_s11: Values | None = None,
    range_s11: Values | None = None,
    third_s11: Values | None = None,
) -> dict[str, Gain]:
    """The gains of "aut", "range" and "third". In each pair the first named is on port 1.

    With P = 20 log10 |S21| + 20 log10(4 pi d / lambda) for each pair,
    G_aut = (P_aut_range + P_aut_third - P_third_range) / 2 in dBi, and likewise for the others.
    Each gain is then corrected for proximity, as docs/room.md describes.

    Parameters
    ----------
    frequency_hz
        Of every trace.
    aut_range_s21, third_range_s21, aut_third_s21
        Linear, on boresight, divided by the through. A gate needs them complex.
    conditions
        The distance d in metres, the gate, and what the uncertainty budget needs.
    aut_s11, range_s11, third_s11
        Calibrated reflections. Without its own, an antenna has only a realised gain.
    """
    pairs = {
        ("aut", "range"): aut_range_s21,
        ("third", "range"): third_range_s21,
        ("aut", "third"): aut_third_s21,
    }
    s11 = {"aut": aut_s11, "range": range_s11, "third": third_s11}
    measured = _Measurement(frequency_hz, pairs, s11, conditions)
    weights = {"aut": (0.5, -0.5, 0.5), "range": (0.5, 0.5, -0.5), "third": (-0.5, 0.5, 0.5)}
    return {name: measured.gain(name, "three-antenna", weights[name]) for name in weights}


class _Measurement:
    """Each method is a weighted sum of the pairs' gains in dB."""

    def __init__(
        self,
        frequency_hz: Floats,
        pairs: dict[tuple[str, str], Values],
        s11: dict[str, Values | None],
        conditions: Conditions,
    ) -> None:
        self.frequency_hz, self.conditions = frequency_hz, conditions
        self.s11 = {name: trace for name, trace in s11.items() if trace is not None}
        if not 0 < conditions.distance_m < np.inf:
            raise InputError("Gain needs the distance between the antennas, above zero.")
        given = [*pairs.values(), *self.s11.values(), conditions.source_match, conditions.repeat_s21]
        if any(trace is not None and np.shape(trace) != frequency_hz.shape for trace in given):
            raise InputError("Every trace of a gain measurement must be on the same frequencies.")
        self.notices: list[Notice] = []
        self.doubtful = np.zeros(frequency_hz.size, bool)
        self.links = [self._link(*ports, s21) for ports, s21 in pairs.items()]
        if self.doubtful.any():
            message = f"The gate makes the gain doubtful at {describe_bands(frequency_hz, self.doubtful)}."
            self.notices.append(Notice("gain_doubtful", message))

    def _link(self, port1: str, port2: str, measured: Values) -> Link:
        conditions, s21, s11 = self.conditions, measured, self.s11.get(port1)
        unrippled = False
        if conditions.source_match is not None and s11 is not None and np.iscomplexobj(s11):
            ripple = 1 - conditions.source_match * s11
            s21, unrippled = s21 * (ripple if np.iscomplexobj(s21) else np.abs(ripple)), True
        shift_db = error_db = np.zeros(self.frequency_hz.size)
        if conditions.gate is None:
            self._warn_of_echoes(s21)
        else:
            gated = gate_trace(
                self.frequency_hz,
                s21,
                conditions.gate,
                distance_m=conditions.distance_m,
                antenna_size_m=conditions.antenna_size_m,
            )
            s21, shift_db, error_db = gated.trace, gated.shift_db, gated.error_db
            self.doubtful |= gated.doubtful
            self.notices += [notice for notice in gated.notices if notice.code != "gate_doubtful"]
        return Link(port1, port2, measured, s21, unrippled, shift_db, error_db)

    def _warn_of_echoes(self, s21: Values) -> None:
        try:
            gated = gate_trace(self.frequency_hz, s21, antenna_size_m=self.conditions.antenna_size_m)
        except InputError:
            return  # such data cannot show echoes
        change_db = np.where(gated.ungated, gated.error_db, np.abs(gated.shift_db))
        change_db = change_db[(gated.ungated | ~gated.doubtful) & np.isfinite(s21)]
        ripple_db = np.quantile(change_db, 0.95) if change_db.size else 0.0
        if ripple_db > _ECHO_RIPPLE_DB and not any(notice.code == "gain_echoes" for notice in self.notices):
            message = (
                f"A gain trace ripples by {ripple_db:.1f} dB from echoes, mismatch or noise. "
                "The uncertainty budget does not cover echoes: try a time gate."
            )
            self.notices.append(Notice("gain_echoes", message))

    def gain(
        self,
        antenna: str,
        method: str,
        weights: tuple[float, ...],
        reference_dbi: Floats | None = None,
        reference_uncertainty_db: float | Floats = 0.0,
    ) -> Gain:
        frequency_hz, conditions = self.frequency_hz, self.conditions
        wavelength_m = SPEED_OF_LIGHT_M_S / frequency_hz
        path_db = 20 * np.log10(4 * np.pi * conditions.distance_m / wavelength_m)
        pairs_db = [_level_db(link.prepared) + path_db for link in self.links]
        read_dbi = np.array(weights) @ np.array(pairs_db) + (0 if reference_dbi is None else reference_dbi)
        proximity_db, proximity_uncertainty_db = self._proximity(antenna, read_dbi, reference_dbi)
        realised_dbi = read_dbi + proximity_db
        budget, notices = draw_up_budget(
            frequency_hz,
            dict(zip(self.links, weights, strict=True)),
            self.s11,
            reference_db=reference_uncertainty_db,
            distance_share=conditions.distance_uncertainty_m / conditions.distance_m,
            proximity_db=proximity_uncertainty_db,
            ports_corrected=conditions.ports_corrected,
            repeat_s21=conditions.repeat_s21,
        )
        if (near := np.abs(proximity_db) > NEGLIGIBLE_DB).any():
            message = (
                f"At {conditions.distance_m:.3g} m the antennas are too near for Friis' formula at "
                f'{describe_bands(frequency_hz, near)}. The gain of "{antenna}" is corrected by up to '
                f"{np.nanmax(np.abs(proximity_db)):.2f} dB, as for a horn with the distance taken to its "
                "mouth, and its uncertainty allows for other kinds. A longer range makes both smaller."
            )
            notices.append(Notice("gain_proximity", message))
        gain_dbi = None
        if antenna in self.s11:
            gain_dbi = realised_dbi - _accepted_db(self.s11[antenna])
            if (absent := np.isnan(gain_dbi)).any():
                message = (
                    f"There is no mismatch-corrected gain at {describe_bands(frequency_hz, absent)}: "
                    "a point is missing there, or |S11| is 1 or more."
                )
                notices.append(Notice("gain_missing", message))
        else:
            message = f'Without S11 of the antenna "{antenna}" only its realised gain is known.'
            notices.append(Notice("gain_no_s11", message))
        factor_db = 10 * np.log10(4 * np.pi * _FREE_SPACE_OHM / (50 * wavelength_m**2)) - realised_dbi
        all_notices = tuple(dict.fromkeys(self.notices + notices))
        return Gain(
            antenna,
            method,
            frequency_hz,
            realised_dbi,
            gain_dbi,
            factor_db,
            budget,
            self.doubtful,
            all_notices,
            proximity_db,
            np.array(weights) @ np.array([link.gate_shift_db for link in self.links]),
        )

    def _proximity(
        self, antenna: str, read_dbi: Floats, reference_dbi: Floats | None
    ) -> tuple[Floats, Floats]:
        """The correction and its standard uncertainty. In each method the other antennas' losses cancel."""
        wavelength_m, distance_m = SPEED_OF_LIGHT_M_S / self.frequency_hz, self.conditions.distance_m
        reference_db = np.zeros_like(wavelength_m)
        if reference_dbi is not None:
            reference_db = proximity_loss_db(reference_dbi, wavelength_m, distance_m)
        size_m = self.conditions.antenna_size_m if antenna == "aut" else None
        likely_db = proximity_loss_db(read_dbi - reference_db, wavelength_m, distance_m)
        largest_db = proximity_loss_db(read_dbi - reference_db, wavelength_m, distance_m, size_m)
        added_db = correction_db(likely_db - reference_db)
        # A dish loses next to nothing and a short, wide horn twice as much, so the whole loss is in doubt.
        doubts_db = [largest_db, reference_db, likely_db - reference_db - added_db]
        return added_db, np.linalg.norm(doubts_db, axis=0) / 2


def _level_db(s21: Values) -> Floats:
    return np.where(np.abs(s21) > 0, to_db(s21), np.nan)


def _accepted_db(s11: Values) -> Floats:
    accepted = 1 - np.abs(s11) ** 2
    return np.asarray(10 * np.log10(np.where(accepted > 0, accepted, np.nan)))


def _look_up(table: GainTable, frequency_hz: Floats) -> tuple[Floats, Floats]:
    known_hz = np.asarray(table.frequency_hz, float)
    if not known_hz.size or np.shape(table.gain_dbi) != known_hz.shape:
        raise InputError("The reference table needs one gain for each frequency.")
    if not (np.isfinite(known_hz).all() and np.isfinite(table.gain_dbi).all()):
        raise InputError("The reference table has an empty cell. Fill it in, or delete the row.")
    if frequency_hz.min() < known_hz.min() * (1 - 2e-7) or frequency_hz.max() > known_hz.max() * (1 + 2e-7):
        raise InputError(
            f"The reference table covers {format_band(known_hz.min(), known_hz.max())}, and the sweep "
            f"{format_band(frequency_hz.min(), frequency_hz.max())}. Narrow the sweep, or check its units."
        )
    order = known_hz.argsort()
    gain_dbi, uncertainty_db = (
        np.interp(frequency_hz, known_hz[order], np.broadcast_to(column, known_hz.shape)[order])
        for column in (table.gain_dbi, table.uncertainty_db)
    )
    return gain_dbi, uncertainty_db


@dataclass(frozen=True, eq=False)
class Efficiency:
    ratio: Floats  # 1 is lossless; NaN where either figure is
    notices: tuple[Notice, ...]


def efficiency(
    gain_dbi: float | Floats, directivity_dbi: float | Floats, uncertainty_db: float | Floats = 0.0
) -> Efficiency:
    """Gain over directivity: radiation efficiency, or total efficiency if the gain is the realised one.

    `uncertainty_db` is the gain's, at 95 %. The 0.5 dB of a directivity from two cuts is added here.
    """
    excess_db = np.atleast_1d(np.asarray(gain_dbi, float) - np.asarray(directivity_dbi, float))
    impossible = excess_db > np.hypot(uncertainty_db, 0.5)
    notices = []
    if impossible.any():
        message = (
            f"The gain exceeds the directivity by up to {excess_db[impossible].max():.1f} dB, more than "
            "their uncertainty allows. Check the distance, the through and the reference table; echoes and "
            "noise in the cuts also lower the directivity."
        )
        notices.append(Notice("efficiency_above_one", message))
    return Efficiency(10 ** (excess_db / 10), tuple(notices))


Budget = GainBudget  # its released name
