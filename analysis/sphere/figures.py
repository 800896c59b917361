"""What a far field amounts to at one frequency: its peak, directivity, polarisation, gain and efficiency."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import Sphere, to_db
from ...records.field import SphereField
from ...records.notice import Notice
from . import _polarisation as polarisation
from ._directions import GRID_AXES, angles_deg, unit_vectors
from ._pattern import Pattern
from .directivity import SphereDirectivity, solid_angle_shares, sphere_directivity

_ZOOMS = 6  # each to a third: the peak is placed to a thousandth of a step
_TIED_DB = 0.002  # a pole this near the peak is the peak: files round their numbers
_CLOSE_BOUNDS_DB = 0.3  # between bounds this close, the middle serves as the value
_ROUND_DB = 0.05  # an ellipse with a smaller axial ratio has no tilt to speak of

_NO_PHASE = Notice(
    "sphere_no_phase", "Axial ratio, tilt and hand need both components with their phase, so there are none."
)
_NO_TILT = Notice("sphere_no_tilt", "The polarisation at the peak is circular, so it has no tilt.")


@dataclass(frozen=True)
class SphereFigures:
    """At the peak. None is a value that does not exist, and the notices say why."""

    frequency_hz: float  # NaN where the source states none
    directivity_dbi: float | None = None
    peak_theta_deg: float | None = None
    peak_phi_deg: float | None = None
    axial_ratio_db: float | None = None
    tilt_deg: float | None = None  # of the major axis, from theta towards phi
    sense: polarisation.Sense | None = None
    gain_dbi: float | None = None  # with the mismatch taken out, unless `mismatch_included`
    efficiency: float | None = None  # gain over directivity
    mismatch_included: bool | None = None
    realised_gain_dbi: float | None = None
    total_efficiency: float | None = None
    bounds_dbi: tuple[float, float] | None = None  # of the directivity, where part of the sphere is missing
    peak_db: float | None = None  # in the field's own unit
    tilt_from_x_deg: float | None = None  # in Ludwig-3 axes, which do not spin with phi near boresight
    partial_dbi: dict[str, float] = field(default_factory=dict)  # by component; each pair adds up
    power_share: dict[str, float] = field(default_factory=dict)  # of all that is radiated, by component
    notices: tuple[Notice, ...] = ()  # of the directivity
    polarisation_notices: tuple[Notice, ...] = ()

    @property
    def integral(self) -> SphereDirectivity:
        bounds_dbi = self.bounds_dbi if self.directivity_dbi is None else None
        return SphereDirectivity(self.directivity_dbi, bounds_dbi, self.notices)


def measure_sphere(far: SphereField, column: int = 0) -> SphereFigures:
    """The figures of one frequency. Directivity is U at the peak over its mean, U = |Ft|^2 + |Fp|^2.

    A partial directivity has one component on top and the total below. Where U is a gain, its mean is
    the efficiency.
    """
    pattern = Pattern(far, column)
    theta_deg, phi_deg, values = pattern.grid()
    power = (values.real**2 + values.imag**2).sum(axis=0)
    frequency_hz = float(far.frequency_hz[column])
    integral = sphere_directivity(Sphere(theta_deg, phi_deg, to_db(np.sqrt(power)), frequency_hz))
    notices = [
        each for each in integral.notices if not (pattern.is_resolved and each.code == "sphere_coarse")
    ]
    if integral.directivity_dbi is None and integral.bounds_dbi is None:
        return SphereFigures(frequency_hz, notices=tuple(notices))

    peak_theta_deg, peak_phi_deg, peak = _peak(pattern, theta_deg, phi_deg, power)
    peak_db, between_db = 10 * math.log10(peak), 10 * math.log10(peak / np.nanmax(power))
    bounds_dbi = None
    if integral.bounds_dbi:
        bounds_dbi = (integral.bounds_dbi[0] + between_db, integral.bounds_dbi[1] + between_db)
        is_close = bounds_dbi[1] - bounds_dbi[0] <= _CLOSE_BOUNDS_DB
        directivity_dbi = (
            peak_db if far.quantity == "directivity" else sum(bounds_dbi) / 2 if is_close else None
        )
        if directivity_dbi is not None:
            notices = [_settled(each, bounds_dbi, far) for each in notices]
    else:
        directivity_dbi = (integral.directivity_dbi or 0.0) + between_db
    figures = SphereFigures(
        frequency_hz,
        directivity_dbi,
        peak_theta_deg,
        peak_phi_deg,
        bounds_dbi=bounds_dbi,
        peak_db=peak_db,
        power_share=_power_shares(far, theta_deg, phi_deg, values),
        notices=tuple(notices),
    )
    if far.quantity in ("gain", "realised gain"):
        figures = with_gain(figures, *((peak_db, None) if far.quantity == "gain" else (None, peak_db)))
    return _with_polarisation(figures, pattern)


def measure_levels(sphere: Sphere) -> SphereFigures:
    """The figures that total power alone can give."""
    return replace(measure_sphere(as_field(sphere)), partial_dbi={}, power_share={})


def as_field(sphere: Sphere) -> SphereField:
    """Total power, held as if it were all in one component."""
    amplitude = 10 ** (sphere.level_db[..., None] / 20)
    frequency_hz = np.array([sphere.frequency_hz])
    grid = sphere.theta_deg, sphere.phi_deg, frequency_hz
    return SphereField(
        *grid, amplitude, 0 * amplitude, sphere.quantity, source=sphere.source, antenna=sphere.antenna
    )


def with_gain(figures: SphereFigures, gain_dbi: float | None, realised_dbi: float | None) -> SphereFigures:
    """With the gain at the peak. Where only the realised gain is known, it stands for both."""

    def efficiency(level_dbi: float | None) -> float | None:
        if level_dbi is None or figures.directivity_dbi is None:
            return None
        return float(10 ** ((level_dbi - figures.directivity_dbi) / 10))

    best_dbi = realised_dbi if gain_dbi is None else gain_dbi
    return replace(
        figures,
        gain_dbi=best_dbi,
        efficiency=efficiency(best_dbi),
        mismatch_included=None if best_dbi is None else gain_dbi is None,
        realised_gain_dbi=realised_dbi,
        total_efficiency=efficiency(realised_dbi),
    )


def _settled(notice: Notice, bounds_dbi: tuple[float, float], far: SphereField) -> Notice:
    if notice.code != "sphere_partial":
        return notice
    basis = "the file's own" if far.quantity == "directivity" else "the middle"
    message = (
        "Part of the sphere is missing. With nothing there, or as much as on its rim, the directivity lies "
        f"within {math.ceil(100 * (bounds_dbi[1] - bounds_dbi[0]) / 10 + 1e-9) / 10:g} dB; {basis} is given."
    )
    return Notice(notice.code, message)


def _peak(pattern: Pattern, theta_deg: Floats, phi_deg: Floats, power: Floats) -> tuple[float, float, float]:
    """Theta, phi and the power there: from the strongest sample, zoom in on the plane that touches it."""
    strongest = float(np.nanmax(power))
    row, column = np.argwhere(power >= strongest * (1 - 1e-9))[0]
    to_antenna = np.argsort(GRID_AXES[pattern.field.pole])
    start, *sides = (each[to_antenna] for each in unit_vectors(theta_deg[row], phi_deg[column]))
    step = math.radians(pattern.step_deg)
    phi_step = math.radians(np.median(np.diff(pattern.field.phi_deg))) * math.sin(
        math.radians(theta_deg[row])
    )
    steps = np.array(sides) * [[step], [max(step, phi_step)]]

    def power_at(vectors: Floats) -> Floats:
        return np.nan_to_num(pattern.power_at(*angles_deg(vectors)))

    offsets = np.stack(np.meshgrid(*[np.linspace(-1, 1, 7)] * 2), axis=-1).reshape(-1, 2)
    best, peak = start, strongest
    for zoom in range(_ZOOMS):
        tried = best + offsets @ steps / 3**zoom
        found = power_at(tried)
        if found.max() > peak * (1 + 1e-9):
            best, peak = tried[found.argmax()], float(found.max())
    if not pattern.is_resolved:
        # A spline overshoots beside a flat top. A beam rises between samples by at most an eighth of its
        # fall in dB over two steps.
        beside = power_at(start + 2 * np.array([steps, -steps])).max(axis=0)
        most = strongest * float(np.prod(np.clip(strongest / np.maximum(beside, 1e-300), 1, 1e4) ** (1 / 8)))
        best, peak = (start, strongest) if most < strongest * (1 + 1e-6) else (best, min(peak, most))
    for pole_deg in (0.0, 180.0):
        if (on_pole := float(pattern.power_at(pole_deg, 0.0))) >= peak * 10 ** (-_TIED_DB / 10):
            return pole_deg, 0.0, max(peak, on_pole)
    peak_theta_deg, peak_phi_deg = angles_deg(best)
    return float(peak_theta_deg), float(peak_phi_deg), peak


def _power_shares(far: SphereField, theta_deg: Floats, phi_deg: Floats, values: Values) -> dict[str, float]:
    names = ["theta", "phi"] * (far.pole == "z") + ["right", "left"] * far.has_phase
    area = solid_angle_shares(theta_deg, phi_deg)

    def mean(name: str) -> float:
        return float(np.nansum(area * np.abs(polarisation.component(name, values[0], values[1], 0)) ** 2))

    total = mean("theta") + mean("phi")
    return {name: mean(name) / total for name in names} if total else {}


def _with_polarisation(figures: SphereFigures, pattern: Pattern) -> SphereFigures:
    far, phi_deg = pattern.field, figures.peak_phi_deg or 0.0
    if far.pole != "z" and not far.has_phase:
        return replace(figures, polarisation_notices=(_NO_PHASE,))
    e_theta, e_phi = pattern.at(figures.peak_theta_deg or 0.0, phi_deg)
    total = polarisation.component("total", e_theta, e_phi, phi_deg)
    if not total > 0:
        return figures
    if figures.directivity_dbi is not None:
        names = polarisation.COMPONENTS if far.has_phase else ("theta", "phi")
        parts = {name: polarisation.component(name, e_theta, e_phi, phi_deg) / total for name in names}
        partial_dbi = {name: figures.directivity_dbi + float(to_db(part)) for name, part in parts.items()}
        figures = replace(figures, partial_dbi=partial_dbi)
    if not far.has_phase:
        return replace(figures, polarisation_notices=(_NO_PHASE,))
    ratio_db = float(polarisation.axial_ratio_db(e_theta, e_phi))
    figures = replace(figures, axial_ratio_db=ratio_db, sense=polarisation.sense(e_theta, e_phi))
    if ratio_db < _ROUND_DB:
        return replace(figures, polarisation_notices=(_NO_TILT,))
    return replace(
        figures,
        tilt_deg=float(polarisation.tilt_deg(e_theta, e_phi)),
        tilt_from_x_deg=float(polarisation.tilt_deg(*polarisation.ludwig3(e_theta, e_phi, phi_deg))),
    )
