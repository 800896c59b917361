"""What a file gives at one frequency, in many directions."""

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.sphere.sampling import is_full_turn
from ...records.arrays import Complexes, Floats, Values
from ...records.field import Quantity, SphereField, folded, from_directions, wrapped


@dataclass(eq=False)
class Field:
    """Readings in many directions at one frequency."""

    theta_deg: Floats
    phi_deg: Floats
    amplitude: Values
    frequency_hz: float
    level_unit: str = "dBi"
    theta_share: Floats | None = None  # of the power, in the theta component
    label: str = ""  # tells apart several antennas or settings in one file
    polarisation: str = "co"
    parts: tuple[Values, Values] | None = None  # e_theta and e_phi, on the amplitude's scale
    quantity: Quantity = "relative"
    distance_m: float | None = None  # as of a SphereField
    is_grid: bool = False  # the format is one for spheres, so even four values of phi are no mere cuts

    @classmethod
    def of_components(
        cls,
        theta_deg: Floats,
        phi_deg: Floats,
        frequency_hz: float,
        e_theta: Values,
        e_phi: Values,
        quantity: Quantity = "relative",
        distance_m: float | None = None,
        *,
        is_grid: bool = False,
    ) -> "Field":
        unit = "dB" if quantity in ("relative", "s21") else "dBi"
        total, share = np.hypot(np.abs(e_theta), np.abs(e_phi)), theta_share(e_theta, e_phi)
        return cls(
            theta_deg,
            phi_deg,
            total,
            frequency_hz,
            unit,
            share,
            "",
            "co",
            (e_theta, e_phi),
            quantity,
            distance_m,
            is_grid,
        )

    def scaled_to(self, amplitude: Floats) -> "Field":
        """With the total that the file prints beside its components, and those on that scale."""
        assert self.parts
        factor = np.nansum(amplitude * self.amplitude) / np.nansum(self.amplitude**2)
        parts = (self.parts[0] * factor, self.parts[1] * factor) if np.isfinite(factor) else None
        return replace(self, amplitude=amplitude, parts=parts)

    def on_sphere(self) -> SphereField | None:
        """None without its components."""
        if self.parts is None:
            return None
        behind = wrapped(self.theta_deg) > 180
        facts = {"quantity": self.quantity, "distance_m": self.distance_m}

        def gridded(signs: Floats | float) -> SphereField:
            assert self.parts
            e_theta, e_phi = ((part * signs)[:, None] for part in self.parts)
            return from_directions(
                self.theta_deg, self.phi_deg, np.array([self.frequency_hz]), e_theta, e_phi, **facts
            )

        # Programs differ on whether a negative theta negates the field. The wrong way tears it along a seam.
        usual = gridded(1.0)
        if not (behind.any() and usual.has_phase):
            return usual
        other = gridded(np.where(behind, -1.0, 1.0))
        return other if _roughness(other) < 0.9 * _roughness(usual) else usual


def _roughness(field: SphereField) -> float:
    rows = field.theta_deg % 180 > 0
    parts = np.array([field.e_theta[rows], field.e_phi[rows]])
    return float(np.nansum(np.abs(parts - np.roll(parts, 1, axis=2)) ** 2))


def from_polar(magnitude: Floats, phase_deg: Floats) -> Complexes:
    return np.asarray(magnitude * np.exp(1j * np.radians(phase_deg)))


def theta_share(theta_field: Values, phi_field: Values) -> Floats:
    theta_power = np.abs(theta_field) ** 2
    return np.asarray(theta_power / np.maximum(theta_power + np.abs(phi_field) ** 2, 1e-300))


def joined(fields: list[Field]) -> Field:
    shares = [field.theta_share for field in fields if field.theta_share is not None]
    parts = [np.array(field.parts) for field in fields if field.parts is not None]
    return replace(
        fields[0],
        theta_deg=np.concatenate([field.theta_deg for field in fields]),
        phi_deg=np.concatenate([field.phi_deg for field in fields]),
        amplitude=np.concatenate([field.amplitude for field in fields]),
        theta_share=np.concatenate(shares) if len(shares) == len(fields) else None,
        parts=tuple(np.hstack(parts)) if len(parts) == len(fields) else None,
    )


def covers_surface(theta_deg: Floats, phi_deg: Floats) -> bool:
    """A grid, not a few cuts."""
    theta, phi = folded(theta_deg, phi_deg)
    thetas, phis = np.unique(theta), np.unique(phi)
    if thetas.size < 5 or phis.size < 8:
        return False
    cells = np.unique(np.searchsorted(thetas, theta) * phis.size + np.searchsorted(phis, phi))
    return cells.size >= 0.6 * thetas.size * phis.size


def is_grid(field: Field) -> bool:
    """It covers a surface; or its format says so, and it has rings all the way round."""
    if covers_surface(field.theta_deg, field.phi_deg):
        return True
    thetas = np.unique(field.theta_deg)
    is_plain = thetas.size >= 5 and thetas[0] >= 0 and thetas[-1] <= 180
    return bool(field.is_grid and is_plain and is_full_turn(np.unique(wrapped(field.phi_deg))))
