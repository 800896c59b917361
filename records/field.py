"""Both components of a field over a sphere. docs/spheres.md gives the conventions."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from .arrays import Floats, Values
from .errors import InputError

# What |e_theta|^2 + |e_phi|^2 is. "s21" is relative too, but with the cables taken out.
Quantity = Literal["relative", "s21", "directivity", "gain", "realised gain"]
Pole = Literal["z", "y", "x"]
Stack = Literal["roll over azimuth", "azimuth over elevation", "elevation over azimuth"]

FAR = math.inf  # the distance of a field that is known to be the far field
_ANGLE_DIGITS = 6  # angles that agree this far are the same


@dataclass(frozen=True, eq=False)
class SphereField:
    """Two components on a theta-phi grid, at one or more frequencies. The time factor is exp(+jwt).

    The grid may cover only part of the sphere. Build one with `from_directions` or `from_positioner`.
    """

    theta_deg: Floats  # rising, within 0..180
    phi_deg: Floats  # rising, within 0..360, 360 left out
    frequency_hz: Floats  # rising; one NaN where the source states no frequency
    e_theta: Values  # [theta, phi, frequency]; complex where the phase is known; NaN where missing
    e_phi: Values
    quantity: Quantity = "relative"
    distance_m: float | None = None  # of the probe from the crossing of the axes; FAR; None if not stated
    radius_m: float | None = None  # of the smallest ball about that crossing that holds the antenna
    pole: Pole = "z"  # the antenna's axis at theta = 0; positioners with elevation scan about y or x
    first_and_repeat: tuple[Values, Values] | None = None  # raw traces at one point, for the drift
    gain_along: Literal["x", "y"] | None = None  # the probe in a gain measurement; None: the stronger
    trusted_deg: tuple[float, float] = (0.0, 180.0)  # of theta; a transform guesses the values beyond
    source: str = ""
    simulated: bool = False
    antenna: str = ""  # where one source holds several

    def __post_init__(self) -> None:
        shape = (self.theta_deg.size, self.phi_deg.size, self.frequency_hz.size)
        if self.e_theta.shape != shape or self.e_phi.shape != shape:
            raise InputError("Each component of a field needs the shape [theta, phi, frequency].")
        theta, phi = self.theta_deg, self.phi_deg
        rising = all(shape) and np.all(np.diff(theta) > 0) and np.all(np.diff(phi) > 0)
        if not (rising and theta[0] >= 0 and theta[-1] <= 180 and phi[0] >= 0 and phi[-1] < 360):
            raise InputError("A field's theta must rise within 0..180 deg, and its phi within 0..360 deg.")

    def __repr__(self) -> str:
        sizes = f"{self.theta_deg.size} theta, {self.phi_deg.size} phi, {self.frequency_hz.size} frequencies"
        return f"<SphereField {sizes}, {self.quantity}, {'with' if self.has_phase else 'without'} phase>"

    @property
    def has_phase(self) -> bool:
        return bool(np.iscomplexobj(self.e_theta) or np.iscomplexobj(self.e_phi))

    @property
    def level_unit(self) -> str:
        return "dB" if self.quantity in ("relative", "s21") else "dBi"

    def at_columns(self, columns: list[int]) -> SphereField:
        """At these of its frequencies."""
        e_theta, e_phi = self.e_theta[..., columns], self.e_phi[..., columns]
        return replace(self, frequency_hz=self.frequency_hz[columns], e_theta=e_theta, e_phi=e_phi)


def wrapped(angle_deg: Floats | float) -> Floats:
    """Within 0..360, and rounded so that equal angles compare equal."""
    return np.asarray(np.round(np.round(angle_deg, _ANGLE_DIGITS) % 360, _ANGLE_DIGITS) + 0.0)


def folded(theta_deg: Floats, phi_deg: Floats) -> tuple[Floats, Floats]:
    """The same directions with theta within 0..180 and phi within 0..360."""
    theta = wrapped(theta_deg)
    beyond = theta > 180
    return np.where(beyond, np.round(360 - theta, _ANGLE_DIGITS), theta), wrapped(phi_deg + 180 * beyond)


def from_directions(
    theta_deg: Floats, phi_deg: Floats, frequency_hz: Floats, e_theta: Values, e_phi: Values, **facts: Any
) -> SphereField:
    """Put samples [direction, frequency] on their grid. `facts` are SphereField's other fields.

    Theta may be negative or beyond 180 deg: the sample at (-theta, phi) is the one at (theta, phi + 180)
    with both components negated. Of several samples in one direction, the first is kept.
    """
    theta, phi = folded(theta_deg, phi_deg)
    thetas, phis = np.unique(theta), np.unique(phi)
    with_phase = np.iscomplexobj(e_theta) or np.iscomplexobj(e_phi)
    signs = np.where((wrapped(theta_deg) > 180) & with_phase, -1.0, 1.0)
    cells = np.searchsorted(thetas, theta) * phis.size + np.searchsorted(phis, phi)
    held = np.flatnonzero(~np.isnan(e_theta).all(axis=1) & ~np.isnan(e_phi).all(axis=1))
    rows = held[np.unique(cells[held], return_index=True)[1]]
    grids = []
    for values in (e_theta, e_phi):
        grid = np.full((thetas.size * phis.size, frequency_hz.size), np.nan, complex if with_phase else float)
        grid[cells[rows]] = values[rows] * signs[rows, None] if with_phase else np.abs(values[rows])
        grids.append(grid.reshape(thetas.size, phis.size, -1))
    for row in np.flatnonzero(thetas % 180 == 0):
        _fill_pole(grids[0][row], grids[1][row], phis if thetas[row] == 0 else -phis)
    return SphereField(thetas, phis, frequency_hz, grids[0], grids[1], **facts)


def _fill_pole(e_theta: Values, e_phi: Values, turn_deg: Floats) -> None:
    """A pole is one direction, so its missing samples are a measured one, seen in turned axes."""
    missing = np.isnan(e_theta).all(axis=1)
    if missing.all() or not missing.any():
        return
    known = np.flatnonzero(~missing)
    turns = np.radians(turn_deg[missing, None] - turn_deg[known])
    nearest = np.abs(np.sin(turns)).argmin(axis=1)  # half a turn away serves as well as none
    turn = turns[np.arange(nearest.size), nearest, None] * np.iscomplexobj(e_theta)
    along, across = e_theta[known[nearest]], e_phi[known[nearest]]
    e_theta[missing] = along * np.cos(turn) + across * np.sin(turn)
    e_phi[missing] = across * np.cos(turn) - along * np.sin(turn)


def stacked(fields: list[SphereField]) -> list[SphereField]:
    """Those that differ only in their frequencies, joined into one."""
    groups: dict[object, list[SphereField]] = {}
    for field in sorted(fields, key=lambda field: np.nan_to_num(field.frequency_hz[0])):
        grid = field.theta_deg.tobytes(), field.phi_deg.tobytes(), field.pole, field.distance_m
        key = (*grid, field.has_phase, field.quantity, field.source, field.antenna)
        follows = key not in groups or field.frequency_hz[0] > groups[key][-1].frequency_hz[-1]
        groups.setdefault(key if follows else field, []).append(field)
    return [
        replace(
            group[0],
            frequency_hz=np.concatenate([field.frequency_hz for field in group]),
            e_theta=np.concatenate([field.e_theta for field in group], axis=2),
            e_phi=np.concatenate([field.e_phi for field in group], axis=2),
        )
        for group in groups.values()
    ]


def from_positioner(
    azimuth_deg: Floats,
    second_deg: Floats,
    frequency_hz: Floats,
    channel_1: Values,
    channel_2: Values,
    stack: Stack = "roll over azimuth",
    **facts: Any,
) -> SphereField:
    """A scan as the range took it. `facts` are SphereField's other fields.

    The channels are [azimuth, second axis, frequency], real for levels without phase, NaN where not yet
    measured. Channel 1 has the probe horizontal; channel 2 has it a quarter turn anticlockwise, seen from
    behind it. Azimuth is positive clockwise from above, roll clockwise seen from the probe, and elevation
    nose down. With elevation, the grid's pole is the antenna's y or x axis, and nothing is interpolated.
    """
    azimuth, second = (axis.ravel() for axis in np.meshgrid(azimuth_deg, second_deg, indexing="ij"))
    one, two = (channel.reshape(azimuth.size, frequency_hz.size) for channel in (channel_1, channel_2))
    if stack == "roll over azimuth":
        return from_directions(azimuth, second, frequency_hz, one, two, **facts)
    if stack == "azimuth over elevation":
        return from_directions(90 - second, azimuth, frequency_hz, -two, one, pole="y", **facts)
    if stack == "elevation over azimuth":
        return from_directions(90 - azimuth, 90 - second, frequency_hz, -one, -two, pole="x", **facts)
    raise InputError(f"{stack!r} is no stack of axes that antrange knows.")
