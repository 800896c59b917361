"""What a probe receives from a vector antenna on a positioner. No spherical modes are used."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy.interpolate import CubicSpline

from ..records.arrays import Complexes, Floats
from ._rotations import antenna_to_room, probe_to_room
from .antennas import Antenna
from .vector_antennas import VectorAntenna

_MOST_PROBE_DIPOLES = 100  # a solved horn has thousands, and would take minutes a sweep
_LOOK_EVERY_DEG = 1.0  # while an axis turns during a sweep


def received(
    antenna: VectorAntenna,
    probe: Antenna,
    angles_deg: Mapping[str, float],
    stack: str,
    distance_m: float,
    ahead_m: float,
    frequency_hz: Floats,
) -> Complexes:
    """By reciprocity, the antenna's field along each of the probe's dipoles, weighted by their moments.

    A probe that is known only by its gain samples the field at one point, as a short dipole would.
    The antenna is mounted `ahead_m` in front of the crossing of the axes.
    """
    to_antenna, to_room = antenna_to_room(angles_deg, stack).T, probe_to_room(angles_deg["probe"])
    if isinstance(probe, VectorAntenna) and len(probe.places_m) <= _MOST_PROBE_DIPOLES:
        places_m, moments = probe.places_m, probe.moments(frequency_hz)
    else:
        places_m = np.zeros((1, 3))
        moments = probe.field("E", np.zeros(1), frequency_hz)[:, None, None] * np.array([1, 0, 0])
    points_m = (places_m @ to_room.T + [0, 0, distance_m]) @ to_antenna.T - [0, 0, ahead_m]
    fields = np.stack([antenna.electric_field(point_m, frequency_hz) for point_m in points_m], axis=1)
    return np.asarray((fields * (moments @ (to_antenna @ to_room).T)).sum(axis=(1, 2)))


def during_sweep(
    at_rest: Callable[[dict[str, float]], Complexes], angles_deg: Mapping[str, Floats]
) -> Complexes:
    """Each point of a sweep sees the axes as they stood at its own moment."""
    fastest_deg = max(angles_deg.values(), key=np.ptp)
    if np.ptp(fastest_deg) == 0:
        return at_rest({axis: float(each[0]) for axis, each in angles_deg.items()})
    order = np.argsort(fastest_deg)
    looks_deg = np.linspace(
        fastest_deg.min(), fastest_deg.max(), 2 + math.ceil(np.ptp(fastest_deg) / _LOOK_EVERY_DEG)
    )
    sweeps = [
        at_rest(
            {
                axis: float(np.interp(look, fastest_deg[order], each[order]))
                for axis, each in angles_deg.items()
            }
        )
        for look in looks_deg
    ]
    weights = CubicSpline(looks_deg, np.eye(looks_deg.size))(fastest_deg)
    return np.asarray((weights * np.array(sweeps).T).sum(axis=1))
