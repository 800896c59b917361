"""Checks that a sphere carries within itself: its poles, and whether an antenna can make such a field."""

import numpy as np

from ...records.arrays import Floats
from ...records.data import to_db
from ...records.field import SphereField
from ._polarisation import ludwig3
from .near_field import fit_modes, whole_rings

POOR_DB = -20.0  # for either check: an error of 0.9 dB at the peak
BROKEN_DB = -10.0  # a reversed roll axis or channel spoils the pole by about as much as its own level


def pole_error_db(field: SphereField) -> Floats:
    """At each frequency, how far the samples of one pole differ among themselves, under the field's peak.

    A pole is one direction, measured once for each phi. NaN where the grid holds neither.
    """
    peak = np.zeros(field.frequency_hz.size)
    for ring in zip(field.e_theta, field.e_phi, strict=True):
        peak = np.fmax(peak, np.fmax.reduce(np.hypot(np.abs(ring[0]), np.abs(ring[1]))))
    worst = np.full(peak.size, np.nan)
    for row in np.flatnonzero(field.theta_deg % 180 == 0):
        known = np.isfinite(field.e_theta[row] + field.e_phi[row]).all(axis=1)
        if known.sum() < 2:
            continue
        e_theta, e_phi = field.e_theta[row, known], field.e_phi[row, known]
        turn_deg = field.phi_deg[known, None] * (1 if field.theta_deg[row] == 0 else -1)
        parts = np.array(ludwig3(e_theta, e_phi, turn_deg) if field.has_phase else [np.hypot(e_theta, e_phi)])
        error = np.linalg.norm(parts - parts.mean(axis=1, keepdims=True), axis=0).max(axis=0)
        worst = np.fmax(worst, error)
    return to_db(worst / np.where(peak > 0, peak, np.nan))


def misfit_db(field: SphereField, columns: list[int]) -> Floats:
    """The power that spherical modes leave unexplained, under the samples'. It may raise InputError."""
    return fit_modes(field, whole_rings(field), np.array(columns))[1]
