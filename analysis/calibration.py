"""One-port calibration from a short, an open and a load; and taking the cables out of S21."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.interpolate import make_interp_spline

from ..records.arrays import Complexes, Floats, Values
from ..records.data import Sweep
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.units import format_band, format_frequency
from .traces import even_step_hz, matching_frequencies, strongest_delay_s

__all__ = ["OnePortTerms", "Standard", "Standards", "remove_through", "solve_one_port"]

_SYSTEM_OHM = 50.0
# A delay longer than 1/step passes for a short one. This step allows 20 ns: 2 m of cable and back.
_COARSEST_STEP_HZ = 50e6
_HELD_OUT_LIMIT = 0.01  # of interpolating from every second point; from all of them it is several times less


@dataclass(frozen=True)
class Standard:
    """The line in front of a standard, as a kit's data sheet gives it; or its whole reflection, tabulated."""

    delay_s: float = 0.0  # one way
    loss_ohm_per_s: float = 0.0  # at 1 GHz; sheets print Gohm/s
    impedance_ohm: float = _SYSTEM_OHM
    table: Sweep | None = None  # replaces the model

    def _reflection(self, name: str, frequency_hz: Floats, end: Values) -> Complexes:
        """Seen through the line, given the reflection of its end in 50 ohm."""
        if self.table is not None:
            if not self.table.has_phase:
                raise InputError(f"The table of the {name} holds magnitudes only: give one with the phase.")
            known = _renormalised(self.table.s11, self.table.reference_ohm, _SYSTEM_OHM)
            return _onto(
                frequency_hz, self.table.frequency_hz, known, f"table of the {name}", 1.0, short=True
            )
        if self.delay_s == 0:
            return end
        omega = 2 * np.pi * frequency_hz
        skin_ohm_per_s = self.loss_ohm_per_s * np.sqrt(frequency_hz / 1e9)
        line_ohm = self.impedance_ohm + (1 - 1j) * skin_ohm_per_s / (2 * omega)
        propagation = self.delay_s * (1j * omega + (1 + 1j) * skin_ohm_per_s / (2 * self.impedance_ohm))
        inside = _renormalised(end, _SYSTEM_OHM, line_ohm) * np.exp(-2 * propagation)
        return _renormalised(inside, line_ohm, _SYSTEM_OHM)


@dataclass(frozen=True)
class Standards:
    """A calibration kit, ideal by default."""

    short: Standard = Standard()
    open: Standard = Standard()
    load: Standard = Standard()
    short_inductance: tuple[float, ...] = (0.0,)  # L0 to L3 in H, H/Hz, H/Hz^2, H/Hz^3
    open_capacitance: tuple[float, ...] = (0.0,)  # C0 to C3 in F, F/Hz, F/Hz^2, F/Hz^3
    load_ohm: float = _SYSTEM_OHM

    def reflections(self, frequency_hz: Floats) -> dict[str, Complexes]:
        """Of the short, the open and the load, in 50 ohm."""
        omega = 2 * np.pi * frequency_hz
        short_z = 1j * omega * polyval(frequency_hz, self.short_inductance or (0.0,)) / _SYSTEM_OHM
        open_y = 1j * omega * polyval(frequency_hz, self.open_capacitance or (0.0,)) * _SYSTEM_OHM
        load_z = np.full(frequency_hz.size, self.load_ohm / _SYSTEM_OHM, complex)
        return {
            "short": self.short._reflection("short", frequency_hz, (short_z - 1) / (short_z + 1)),
            "open": self.open._reflection("open", frequency_hz, (1 - open_y) / (1 + open_y)),
            "load": self.load._reflection("load", frequency_hz, (load_z - 1) / (load_z + 1)),
        }


def _renormalised(reflection: Values, from_ohm: float | Values, to_ohm: float | Values) -> Complexes:
    step = (to_ohm - from_ohm) / (to_ohm + from_ohm)
    return np.asarray((reflection - step) / (1 - step * reflection), complex)


@dataclass(frozen=True, eq=False)
class OnePortTerms:
    """measured = directivity + tracking * S11 / (1 - match * S11)"""

    frequency_hz: Floats
    directivity: Complexes
    match: Complexes
    tracking: Complexes
    notices: tuple[Notice, ...] = ()

    def source_match(self, frequency_hz: Floats) -> Complexes:
        """The reflection that an antenna on port 1 looks into."""
        return _onto(frequency_hz, self.frequency_hz, self.match, "calibration", 1.0)

    def correct(self, sweep: Sweep) -> Sweep:
        if not sweep.has_phase:
            raise InputError("A calibration needs the phase, and this sweep holds magnitudes only.")
        size = np.abs(self.tracking)
        directivity = _onto(sweep.frequency_hz, self.frequency_hz, self.directivity, "calibration", size)
        tracking = _onto(sweep.frequency_hz, self.frequency_hz, self.tracking, "calibration", size)
        excess = sweep.s11 - directivity
        with np.errstate(invalid="ignore"):  # points that were not measured stay NaN
            s11 = excess / (tracking + self.source_match(sweep.frequency_hz) * excess)
        return replace(sweep, s11=s11, reference_ohm=_SYSTEM_OHM, corrected=True)


_IDEAL = Standards()


def solve_one_port(
    frequency_hz: Floats, short: Values, open: Values, load: Values, standards: Standards = _IDEAL
) -> OnePortTerms:
    """The three error terms of a port, from the raw S11 of three standards."""
    import skrf

    measured = {"short": short, "open": open, "load": load}
    for name, trace in measured.items():
        if not np.iscomplexobj(trace) or trace.shape != frequency_hz.shape or not np.isfinite(trace).all():
            raise InputError(f"The {name} needs a complex S11 at every frequency. Measure it again.")
    defined = standards.reflections(frequency_hz)
    _check_distinct(frequency_hz, measured, defined)

    axis = skrf.Frequency.from_f(frequency_hz, unit="Hz")
    terms = skrf.calibration.OnePort(
        measured=[skrf.Network(frequency=axis, s=trace, name=name) for name, trace in measured.items()],
        ideals=[skrf.Network(frequency=axis, s=trace, name=name) for name, trace in defined.items()],
    ).coefs
    match, tracking = terms["source match"], terms["reflection tracking"]
    if np.median(np.abs(match)) > 0.8:
        raise InputError(
            f"These standards give the port a reflection of {np.median(np.abs(match)):.2f}, which no working "
            "port has. The load was probably swapped with the short or the open: calibrate again."
        )
    notices = []
    if _is_inverted(frequency_hz, tracking):
        message = (
            "The short and the open look swapped: the port's response is inverted at 0 Hz. Some analysers "
            "do invert it. If they were swapped, the phase of S11 is out by 180 deg: calibrate again."
        )
        notices.append(Notice("calibration_maybe_swapped", message))
    return OnePortTerms(frequency_hz, terms["directivity"], match, tracking, tuple(notices))


def _check_distinct(frequency_hz: Floats, measured: dict[str, Values], defined: dict[str, Complexes]) -> None:
    gains = {}
    for one, other in (("short", "open"), ("short", "load"), ("open", "load")):
        apart = np.abs(defined[one] - defined[other])
        if apart.min() < 0.1:
            raise InputError(
                f"As defined, the {one} and the {other} are alike at "
                f"{format_frequency(frequency_hz[apart.argmin()])}. Check the kit's figures and their units."
            )
        gains[one, other] = float(np.median(np.abs(measured[one] - measured[other]) / apart))
    largest = max(float(np.median(np.abs(trace))) for trace in measured.values())
    if max(gains.values()) <= 0.1 * largest:
        raise InputError(
            "The short, the open and the load all measured the same. Calibrate again, and change the "
            "standard at the end of the port 1 cable at each prompt."
        )
    for (one, other), gain in gains.items():
        if gain < 0.1 * max(gains.values()):
            raise InputError(
                f"The {one} and the {other} measured the same, so the standard was probably not changed. "
                "Calibrate again."
            )


def _is_inverted(frequency_hz: Floats, tracking: Complexes) -> bool:
    """A cable's phase runs straight to 0 at 0 Hz. Only a wide, fine sweep of a plain cable can show that."""
    step_hz = even_step_hz(frequency_hz)
    if step_hz is None or step_hz > _COARSEST_STEP_HZ or frequency_hz[-1] < 1.4 * frequency_hz[0]:
        return False
    phase = np.unwrap(
        np.angle(tracking * np.exp(2j * np.pi * frequency_hz * strongest_delay_s(tracking, step_hz)))
    )
    slope, at_zero = np.polyfit(frequency_hz, phase, 1)
    return bool(np.std(phase - slope * frequency_hz) < 0.2 and np.cos(at_zero) < -0.8)


def remove_through(frequency_hz: Floats, s21: Values, through_hz: Floats, through_s21: Values) -> Values:
    """Divide a trace, or [angle, frequency], by S21 of the two cables joined. Magnitudes stay magnitudes."""
    size = np.abs(through_s21)
    if through_s21.shape != through_hz.shape or not (np.isfinite(size) & (size > 0)).all():
        raise InputError("The through lacks a signal at some frequency. Measure it again.")
    if size.size >= 16 and np.median(np.abs(np.diff(size))) > 0.2 * np.median(size):
        raise InputError("The through holds only noise. Join the two cables and measure it again.")
    if not (np.iscomplexobj(s21) and np.iscomplexobj(through_s21)):
        return np.asarray(
            np.abs(s21) / np.abs(_onto(frequency_hz, through_hz, size, "through", size, short=True))
        )
    return np.asarray(s21 / _onto(frequency_hz, through_hz, through_s21, "through", size))


def _onto(
    wanted_hz: Floats, known_hz: Floats, values: Values, name: str, scale: float | Floats, short: bool = False
) -> Complexes:
    """Interpolate, or refuse. Errors count against `scale`. `short`: the values hold no long delay."""
    nearest, same = matching_frequencies(known_hz, wanted_hz)
    if same.all():
        return np.asarray(values[nearest], complex)
    if not (same | ((wanted_hz > known_hz[0]) & (wanted_hz < known_hz[-1]))).all():
        raise InputError(
            f"The {name} covers {format_band(known_hz[0], known_hz[-1])}, and this sweep needs "
            f"{format_band(wanted_hz[0], wanted_hz[-1])}. Use one that covers the sweep, or narrow the sweep."
        )
    steps_hz = np.diff(known_hz)
    too_coarse = InputError(
        f"The {name} has too few points ({known_hz.size}, up to {format_frequency(steps_hz.max())} apart) to "
        "be trusted between them. Take it again with more points, or at the frequencies of this sweep."
    )
    if known_hz.size < 3 or (not short and steps_hz.max() > _COARSEST_STEP_HZ * (1 + 1e-6)):
        raise too_coarse
    # With the main delay taken out, what is left turns slowly.
    step_hz = even_step_hz(known_hz)
    if step_hz is None:
        finest = steps_hz.argmin()
        delay_s = -np.angle(values[finest + 1] * np.conj(values[finest])) / (2 * np.pi * steps_hz[finest])
    else:
        delay_s = strongest_delay_s(values, step_hz)
    if short and abs(delay_s) * steps_hz.max() > 0.25:
        delay_s = 0.0
    slow = values * np.exp(2j * np.pi * known_hz * delay_s)

    def spline(every: int, at_hz: Floats) -> Complexes:
        order = min(5, known_hz[::every].size - 1)
        return np.asarray(make_interp_spline(known_hz[::every], slow[::every], order)(at_hz), complex)

    held_out = (np.abs(spline(2, known_hz) - slow) / scale)[1:-1:2]
    if np.quantile(held_out, 0.95) > _HELD_OUT_LIMIT:
        raise too_coarse
    return np.asarray(spline(1, wanted_hz) * np.exp(-2j * np.pi * wanted_hz * delay_s), complex)
