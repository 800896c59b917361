"""What was measured or imported. Every source becomes these types, so there is one analysis path."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Floats, Values
from .errors import InputError
from .field import Quantity, SphereField
from .notice import Notice
from .units import format_band, format_frequency

if TYPE_CHECKING:
    import skrf
    import xarray
    from matplotlib.axes import Axes

FLOOR_DB = -300.0  # stands in for "no field", so that levels stay finite


def to_db(amplitude: Values) -> Floats:
    """20 log10 of a field or S-parameter. NaN stays NaN."""
    level_db: Floats = 20 * np.log10(np.maximum(np.abs(amplitude), 10 ** (FLOOR_DB / 20)))
    return level_db


def cut_label(plane: str, polarisation: str) -> str:
    name = f"{plane}-plane" if plane in ("E", "H") else plane
    return name if polarisation == "co" else f"{name} ({polarisation})"


def _band(frequency_hz: Floats) -> str:
    if frequency_hz.size < 2:
        return format_frequency(frequency_hz[0]) if frequency_hz.size else "no frequency"
    return f"{frequency_hz.size} frequencies, {format_band(frequency_hz[0], frequency_hz[-1])}"


@dataclass(frozen=True, eq=False)
class Sweep:
    """The antenna's reflection against frequency."""

    frequency_hz: Floats  # rising
    s11: Values  # real where only the magnitude is known; NaN where not measured
    reference_ohm: float = 50.0
    corrected: bool | None = None  # None: the source does not say
    source: str = ""
    simulated: bool = False
    antenna: str = ""  # whose it is, where a source holds several antennas or settings

    def __repr__(self) -> str:
        return f"<Sweep: S11 against {self.reference_ohm:g} ohm at {_band(self.frequency_hz)}>"

    @property
    def has_phase(self) -> bool:
        return bool(np.iscomplexobj(self.s11))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the SWR, (1 + |S11|) / (1 - |S11|), on `ax` or on a new figure."""
        from ..reports.figures._quick import plot_sweep

        return plot_sweep(self, ax)

    def to_network(self) -> skrf.Network:
        import skrf

        if not self.has_phase:
            raise InputError("This sweep holds magnitudes only, and a Network needs the phase too.")
        frequency = skrf.Frequency.from_f(self.frequency_hz, unit="Hz")
        comments = f"{'SIMULATED data. ' if self.simulated else ''}Source: {self.source}"
        return skrf.Network(frequency=frequency, s=self.s11, z0=self.reference_ohm, comments=comments)


@dataclass(frozen=True, eq=False)
class Cut:
    """One plane of a pattern, at one or more frequencies."""

    plane: str  # "E" or "H" where known, else the source's own name, such as "phi=0"
    angle_deg: Floats  # strictly rising; may be uneven, and may hold both ends of a full turn
    frequency_hz: Floats  # rising; one NaN where the source states no frequency
    amplitude: Values  # [angle, frequency]; complex where the phase is known; NaN where missing
    polarisation: str = "co"  # "co", "cross", or the source's own name
    level_unit: str = "dB"  # of 20 log10 |amplitude|: "dB" (S21 or relative), "dBi" or "dBm"
    source: str = ""
    simulated: bool = False
    antenna: str = ""  # whose it is, where a source holds several antennas or settings

    def __post_init__(self) -> None:
        if self.amplitude.shape != (self.angle_deg.size, self.frequency_hz.size):
            raise InputError("A cut's amplitude needs one row an angle and one column a frequency.")
        if not np.all(np.diff(self.angle_deg) > 0):
            raise InputError("A cut's angles must rise, each angle once.")

    def __repr__(self) -> str:
        return f"<Cut {self.label!r}: {self.angle_deg.size} angles at {_band(self.frequency_hz)}>"

    def plot(self, frequency: float | str | None = None, ax: Axes | None = None) -> Axes:
        """Draw the level in dB under its peak, at 10e9 or "10 GHz", or else in the middle of the band.

        `ax` may be polar or plain. Without it, a new polar figure is made.
        """
        from ..reports.figures._quick import plot_cut

        return plot_cut(self, frequency, ax)

    @property
    def has_phase(self) -> bool:
        return bool(np.iscomplexobj(self.amplitude))

    @property
    def level_db(self) -> Floats:
        """[angle, frequency], worked out at each call."""
        return to_db(self.amplitude)

    @property
    def label(self) -> str:
        label = cut_label(self.plane, self.polarisation)
        return label if self.antenna in ("", self.plane) else f"{self.antenna} {label}"

    def to_xarray(self) -> xarray.DataArray:
        try:
            import xarray
        except ImportError:
            raise InputError("This needs xarray: run `pip install xarray h5netcdf h5py`.") from None
        coordinates: dict[str, Any] = {
            "angle_deg": ("angle_deg", self.angle_deg, {"units": "degree"}),
            "frequency_hz": ("frequency_hz", self.frequency_hz, {"units": "Hz"}),
        }
        attributes = {
            "plane": self.plane,
            "polarisation": self.polarisation,
            "level_unit": self.level_unit,
            "source": self.source,
            "simulated": int(self.simulated),
        }
        return xarray.DataArray(self.amplitude, coordinates, list(coordinates), "amplitude", attributes)


@dataclass(frozen=True, eq=False)
class Sphere:
    """Total power on a theta-phi grid at one frequency. The grid may cover only part of the sphere."""

    theta_deg: Floats  # rising, within 0..180
    phi_deg: Floats  # rising, within 0..360, 360 left out
    level_db: Floats  # [theta, phi]
    frequency_hz: float  # NaN where the source states none
    level_unit: str = "dBi"
    source: str = ""
    antenna: str = ""  # as of a cut
    quantity: Quantity = "relative"  # where the source says which gain, or directivity

    def __repr__(self) -> str:
        grid = f"{self.theta_deg.size} x {self.phi_deg.size} directions"
        return f"<Sphere: {grid} at {format_frequency(self.frequency_hz)}>"


@dataclass(eq=False)
class Dataset:
    """Everything that one or more sources hold."""

    sweeps: list[Sweep] = field(default_factory=list)
    cuts: list[Cut] = field(default_factory=list)
    spheres: list[Sphere] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    read_as: list[str] = field(default_factory=list)  # a line a source: how it was read
    title: str = ""
    fields: list[SphereField] = field(default_factory=list)  # spheres whose two components are known

    def __repr__(self) -> str:
        return f"<Dataset: {self.contents()}>"

    def contents(self) -> str:
        """In a line, such as "1 sweep, 2 cuts"."""
        sizes = len(self.sweeps), len(self.cuts), len(self.spheres), len(self.fields)
        kinds = zip(("sweep", "cut", "sphere", "field"), sizes, strict=True)
        counts = [f"{size} {kind}{'s' if size > 1 else ''}" for kind, size in kinds if size]
        return ", ".join([*(counts or ["no data"]), *(["simulated"] if self.simulated else [])])

    @property
    def simulated(self) -> bool:
        return any(each.simulated for kind in (self.sweeps, self.cuts, self.fields) for each in kind)

    def extend(self, other: Dataset) -> None:
        self.sweeps += other.sweeps
        self.cuts += other.cuts
        self.spheres += other.spheres
        self.fields += other.fields
        self.notices += other.notices
        self.read_as += other.read_as
        self.title = self.title or other.title
