"""The time gate, on every trace of a sphere."""

from dataclasses import dataclass, replace

import numpy as np

from ...records.arrays import Values
from ...records.data import Cut
from ...records.field import SphereField
from ..gating import Gate, GatedCut, gate_cut

_STRONG = 0.1  # of the strongest circle's energy: a weaker one cannot show where the path lies


@dataclass(frozen=True, eq=False)
class GatedSphere:
    field: SphereField
    strongest: GatedCut  # the great circle on which the gate was chosen


def gate_sphere(
    field: SphereField, gate: Gate | None = None, antenna_size_m: float | None = None
) -> GatedSphere:
    """Gate each great circle through the poles as a cut. With no `gate`, find the direct path and choose one.

    An antenna off the crossing of the axes moves the path's delay as a first harmonic of the direction.
    Two circles at right angles fix that for all the others.
    """
    parts = [field.e_theta, field.e_phi]
    circles = _circles(field)
    energy = np.array([[np.nansum(np.abs(part[circle[1:]]) ** 2) for circle in circles] for part in parts])
    distance_m = field.distance_m if field.distance_m and np.isfinite(field.distance_m) else None

    def as_cut(part: Values, index: int) -> Cut:
        angle_deg, rows, columns = circles[index]
        return Cut("sphere's", angle_deg, field.frequency_hz, part[rows, columns])

    def find(index: int, stated: Gate | None) -> GatedCut:
        cut = as_cut(parts[energy[:, index].argmax()], index)
        return gate_cut(cut, stated, distance_m=distance_m, antenna_size_m=antenna_size_m)

    first = int(energy.max(axis=0).argmax())
    phi = np.radians([field.phi_deg[columns[-1]] for _, _, columns in circles])
    turn = phi - phi[first]
    second = int(np.abs(np.sin(turn)).argmax())
    strongest = find(first, gate)
    ahead_s, along_s = _even_and_odd(strongest, strongest.cut.angle_deg)
    across_s = np.zeros(along_s.size)
    if abs(np.sin(turn[second])) > 0.7 and energy[:, second].max() > _STRONG * energy.max():
        other = find(second, gate)
        if abs(other.gate.centre_s - strongest.gate.centre_s) < strongest.gate.span_s:  # the same path
            odd_s = _even_and_odd(other, strongest.cut.angle_deg)[1]
            across_s = (odd_s - along_s * np.cos(turn[second])) / np.sin(turn[second])

    gated = np.full((2, *field.e_theta.shape), np.nan, complex)
    for index, (_, rows, columns) in enumerate(circles):
        centre_s = ahead_s + along_s * np.cos(turn[index]) + across_s * np.sin(turn[index])
        for which, part in enumerate(parts):
            if energy[which, index] > 0:
                done = gate_cut(as_cut(part, index), like=replace(strongest, centre_s=centre_s))
                gated[which, rows, columns] = done.cut.amplitude
            else:
                gated[which, rows, columns] = part[rows, columns]
    return GatedSphere(replace(field, e_theta=gated[0], e_phi=gated[1]), strongest)


def _circles(field: SphereField) -> list[tuple[Values, Values, Values]]:
    """Each meridian once, as signed theta with its rows and columns. They are paired where they can be."""
    rows, circles, taken = np.arange(field.theta_deg.size), [], set()
    for column, phi_deg in enumerate(field.phi_deg):
        if column in taken:
            continue
        opposite = np.flatnonzero(np.abs(field.phi_deg - phi_deg - 180) < 1e-3)
        taken |= set(opposite.tolist())
        behind = rows[::-1] if opposite.size else rows[:0]
        # A hair apart, since both halves hold the pole.
        angle_deg = np.concatenate([-field.theta_deg[behind] - 1e-6, field.theta_deg])
        columns = np.concatenate([np.repeat(opposite[:1], behind.size), np.full(rows.size, column)])
        circles.append((angle_deg, np.concatenate([behind, rows]), columns))
    return circles


def _even_and_odd(gated: GatedCut, angle_deg: Values) -> tuple[Values, Values]:
    one, other = (np.interp(side, gated.cut.angle_deg, gated.centre_s) for side in (angle_deg, -angle_deg))
    return (one + other) / 2, (one - other) / 2
