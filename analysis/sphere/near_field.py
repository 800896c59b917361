"""Near field to far field: a whole sphere through its modes, or one cut through cylindrical waves."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, interpolate, special

from ...records.arrays import Complexes, Flags, Floats, Values
from ...records.data import Cut, to_db
from ...records.errors import InputError
from ...records.field import FAR, SphereField
from ...records.notice import Notice
from ..traces import describe_bands
from ._modes import MOST_DEGREE, Modes, expand, synthesise
from .probe import Probe, responses
from .sampling import degree_held, highest_degree, is_full_turn, is_pole_to_pole, wavenumber

_BLOCK_VALUES = 1_000_000  # of one component at a time, so that the working copies stay small
_DEAF = 0.05  # a mode that the probe hears less than this would be mostly noise once corrected
_SPARE_RINGS = 3  # beyond the modes' own need, so that the far field is plainly resolved
_FEWEST_RINGS = 37  # of a far field: 5 deg
_FINEST_SHARE = 0.01  # of the power in the last two degrees or orders, from which the grid is too coarse
_WEAK_EDGE_DB = -15.0


@dataclass(frozen=True, eq=False)
class FarField:
    """The far field, scaled back to the probe's distance so that its levels compare with the samples'."""

    field: SphereField
    misfit_db: Floats  # at each frequency: the power that the modes leave unexplained, under the samples'
    undersampled: Flags
    notices: tuple[Notice, ...]


def whole_rings(field: SphereField) -> Flags:
    """The rings that modes can be fitted to. InputError says why there are too few."""
    if not field.has_phase:
        raise InputError("The transform needs the phase, and this sphere holds levels only.")
    if not is_full_turn(field.phi_deg):
        raise InputError("The transform needs a full turn in phi, in even steps.")
    rings = np.asarray((np.isfinite(field.e_theta) & np.isfinite(field.e_phi)).all(axis=(1, 2)))
    if rings.sum() < 3 or np.any(np.diff(np.flatnonzero(rings)) > 1) or degree_held(field) < 1:
        raise InputError("The transform needs every sample between the first theta and the last.")
    if np.diff(field.theta_deg[rings]).max() > 1.5 * np.median(np.diff(field.theta_deg[rings])):
        raise InputError("The transform needs even steps in theta, and some are missing.")
    return rings


def fit_modes(field: SphereField, rings: Flags, columns: Values) -> tuple[Modes, Floats]:
    """The modes of these frequencies, and the power they leave unexplained, in dB under the samples'.

    Where the antenna's radius is known, each frequency keeps only the degrees that it can radiate.
    """
    degrees = np.full(columns.size, min(degree_held(field), MOST_DEGREE))
    if field.radius_m and np.isfinite(field.frequency_hz).all():
        degrees = np.minimum(
            degrees, [highest_degree(field.radius_m, hz) for hz in field.frequency_hz[columns]]
        )
    theta_deg = field.theta_deg[rings]
    samples = [
        part[np.ix_(rings, np.arange(field.phi_deg.size), columns)] for part in (field.e_theta, field.e_phi)
    ]
    modes = expand(theta_deg, field.phi_deg, samples[0], samples[1], int(degrees.max()))
    if is_pole_to_pole(theta_deg):  # in a fit to part of the sphere the modes lean on each other
        kept = np.arange(modes.degree)[:, None] < degrees
        modes = Modes(modes.te * kept, modes.tm * kept)
    area = np.sin(np.radians(theta_deg)) + 1 / theta_deg.size
    fitted = synthesise(modes, theta_deg, field.phi_deg)
    left = sum(
        area @ (np.abs(one - other) ** 2).sum(axis=1) for one, other in zip(samples, fitted, strict=True)
    )
    whole = sum(area @ (np.abs(one) ** 2).sum(axis=1) for one in samples)
    return modes, to_db(np.sqrt(left / np.maximum(whole, 1e-300)))


def to_far_field(field: SphereField, probe: Probe | None = None) -> FarField:
    """Expand the samples in spherical modes, divide out the probe's response to each, and sum them again.

    `field.distance_m` is the probe's distance. Without `probe`, it is taken for a short dipole.
    """
    distance_m, frequency_hz = _checked_distance_m(field), field.frequency_hz
    rings = whole_rings(field)
    steps = max(min(degree_held(field), MOST_DEGREE) + _SPARE_RINGS, _FEWEST_RINGS - 1)
    steps += steps % 2  # so that the equator and the principal planes are on the grid
    theta_deg, phi_deg = np.linspace(0, 180, steps + 1), np.arange(2 * steps) * 180 / steps
    far = np.empty((2, theta_deg.size, phi_deg.size, frequency_hz.size), complex)
    misfit_db, finest, unheard = np.zeros((3, frequency_hz.size))
    blocks = min(far[0].size // _BLOCK_VALUES + 1, frequency_hz.size)
    for columns in np.array_split(np.arange(frequency_hz.size), blocks):
        modes, misfit_db[columns] = fit_modes(field, rings, columns)
        own = probe and replace(probe, te=probe.te[:, columns], tm=probe.tm[:, columns])
        te, tm = responses(modes.degree, frequency_hz[columns], distance_m, own)
        deaf = np.minimum(np.abs(te), np.abs(tm)) < _DEAF
        heard = np.isfinite(te) & np.isfinite(tm) & ~deaf
        te, tm = (np.where(heard, 1 / np.where(heard, response, 1), 0) for response in (te, tm))
        far[..., columns] = synthesise(Modes(modes.te * te, modes.tm * tm), theta_deg, phi_deg)
        share = modes.power / np.maximum(modes.power.sum(axis=(0, 1)), 1e-300)
        unheard[columns] = (share.sum(axis=0) * deaf).sum(axis=0)
        last_orders = share[modes.order - 1 : modes.order + 3].sum(axis=(0, 1))
        finest[columns] = np.maximum(share[:, -2:].sum(axis=(0, 1)), last_orders)

    undersampled = finest > _FINEST_SHARE
    notices = []
    if (unheard > _FINEST_SHARE / 100).any():
        message = (
            f"At {describe_bands(frequency_hz, unheard > _FINEST_SHARE / 100)} the antenna reaches into the "
            "probe's nulls, so part of its field is lost. Use a smaller probe, or a longer range."
        )
        notices.append(Notice("probe_too_narrow", message))
    result = replace(
        field,
        theta_deg=theta_deg,
        phi_deg=phi_deg,
        e_theta=far[0],
        e_phi=far[1],
        distance_m=FAR,
        trusted_deg=_trusted_deg(field, field.theta_deg[rings], distance_m),
    )
    return FarField(result, misfit_db, undersampled, tuple(notices))


def _checked_distance_m(field: SphereField) -> float:
    if field.distance_m == FAR:
        raise InputError("This sphere is a far field already.")
    if field.distance_m is None or not field.distance_m > 0:
        raise InputError("The transform needs the probe's distance from the axes, above zero.")
    if field.radius_m and field.radius_m >= field.distance_m:
        raise InputError(
            f"The probe, at {field.distance_m:g} m, is within the antenna's radius of {field.radius_m:g} m. "
            "Check both: they count from the crossing of the axes."
        )
    if not np.all(field.frequency_hz > 0):
        raise InputError("The transform needs the frequency, and the file states none: give --frequency.")
    return field.distance_m


def _trusted_deg(field: SphereField, theta_deg: Floats, distance_m: float) -> tuple[float, float]:
    """A far direction needs the samples on every ray that leaves the antenna that way."""
    margin_deg = math.degrees(math.asin((field.radius_m or 0) / distance_m))
    reach_deg = 1.01 * float(np.median(np.diff(theta_deg)))  # the modes bridge a gap of one step to a pole
    first_deg = 0.0 if theta_deg[0] < reach_deg else float(theta_deg[0]) + margin_deg
    last_deg = 180.0 if theta_deg[-1] > 180 - reach_deg else float(theta_deg[-1]) - margin_deg
    if last_deg - first_deg < 2 * reach_deg:
        raise InputError("The scan covers too little of the sphere to give any of the far field.")
    return first_deg, last_deg


def correct_cut(cut: Cut, distance_m: float) -> tuple[Cut, tuple[Notice, ...]]:
    """One cut at short range, as if from far away. It mends the beam's width, and not the gain.

    Harmonic m of the turn is divided by sqrt(pi x / 2) exp(j x - j pi (|m| / 2 + 1 / 4)) H_m(x), where
    x = k R and H is the Hankel function of the second kind. In the E-plane j H' takes the place of H.
    The antenna's extent across the cut still costs gain, since one cut cannot see it.
    """
    if not cut.has_phase:
        raise InputError(f"The correction needs the phase, and the {cut.label} cut holds levels only.")
    if not (np.all(cut.frequency_hz > 0) and 0 < distance_m < math.inf):
        raise InputError("The correction needs a distance above zero, and the frequency: give --frequency.")
    whole = np.asarray(np.isfinite(cut.amplitude).all(axis=1))
    if whole.sum() < 8:
        raise InputError(f"The {cut.label} cut has too few angles to be corrected.")
    turn, notices = _even_turn(cut, whole)
    m, x = fft.fftfreq(len(turn), 1 / len(turn))[:, None], wavenumber(cut.frequency_hz) * distance_m
    with np.errstate(all="ignore"):
        in_plane = (cut.plane == "E") != (cut.polarisation == "cross") and cut.plane in ("E", "H")
        wave = 1j * special.h2vp(np.abs(m), x) if in_plane else special.hankel2(np.abs(m), x)
        response = np.sqrt(np.pi * x / 2) * np.exp(1j * (x - np.pi * (np.abs(m) / 2 + 0.25))) * wave
        harmonics = np.nan_to_num(fft.fft(turn, axis=0, norm="forward") / response)
    turns = np.exp(1j * np.radians(cut.angle_deg - cut.angle_deg[whole][0])[:, None] * m.T)
    return replace(cut, amplitude=np.where(whole[:, None], turns @ harmonics, np.nan)), notices


def _even_turn(cut: Cut, whole: Flags) -> tuple[Complexes, tuple[Notice, ...]]:
    """The cut in even steps round a full turn from its first angle, with zeros where it was not measured."""
    angle_deg, values = cut.angle_deg[whole] - cut.angle_deg[whole][0], cut.amplitude[whole]
    step_deg = float(np.median(np.diff(angle_deg)))
    once = angle_deg < 360 - step_deg / 2
    angle_deg, values = angle_deg[once], values[once]
    if np.diff(angle_deg).max() > 2.5 * step_deg:
        raise InputError(f"The {cut.label} cut has a gap, and the correction needs even steps.")
    even_deg = np.linspace(0, 360, round(360 / step_deg), endpoint=False)
    if 360 - angle_deg[-1] <= 2.5 * step_deg:
        closed = np.append(angle_deg, 360), np.vstack([values, values[:1]])
        return np.asarray(interpolate.CubicSpline(*closed, bc_type="periodic")(even_deg)), ()
    turn = np.nan_to_num(interpolate.CubicSpline(angle_deg, values, extrapolate=False)(even_deg))
    edge_db = float((to_db(values[[0, -1]]) - to_db(values).max(axis=0)).max())
    message = (
        f"The {cut.label} cut ends only {-edge_db:.0f} dB under its peak, and its correction takes the rest "
        "of the turn as zero, which leaves ripple. Measure a full turn."
    )
    return turn, (Notice("cut_truncated", message),) if edge_db > _WEAK_EDGE_DB else ()
