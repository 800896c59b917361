"""A field as other programs want it: about the z axis, and for some on an even grid without gaps."""

from collections.abc import Mapping

import numpy as np

from ...analysis.sphere.cuts import upright
from ...records.data import Dataset, to_db
from ...records.errors import InputError
from ...records.field import SphereField
from .._writing import facts_of, header, with_source

_EVEN = 0.01  # of a step


def even_fields(dataset: Dataset, what: str) -> list[SphereField]:
    fields = [upright(field) for field in dataset.fields if field.has_phase]
    if not fields:
        raise InputError(f"{what} needs a sphere with both components and their phase: export to csv.")
    for field in fields:
        if not (np.isfinite(field.e_theta).all() and np.isfinite(field.e_phi).all()):
            raise InputError(f"{what} cannot mark the directions that this sphere lacks: export to csv.")
        for steps in (np.diff(field.theta_deg), np.diff(field.phi_deg)):
            if not steps.size or np.ptp(steps) > _EVEN * steps.mean():
                raise InputError(f"{what} needs even steps in theta and phi: export to csv.")
    return fields


def field_csv(field: SphereField, provenance: Mapping[str, str]) -> bytes:
    """A row for each frequency and direction. Levels without phase go in decibels."""
    field, stated = upright(field), bool(np.isfinite(field.frequency_hz).all())
    names = ["etheta_re", "etheta_im", "ephi_re", "ephi_im"] if field.has_phase else ["etheta_db", "ephi_db"]
    top = header("#", "sphere", facts_of(field), field.simulated, with_source(field, provenance))
    blocks = [(top + ",".join(["frequency_hz"] * stated + ["theta_deg", "phi_deg", *names]) + "\n").encode()]
    angles = [axis.ravel() for axis in np.meshgrid(field.theta_deg, field.phi_deg, indexing="ij")]
    for column, frequency_hz in enumerate(field.frequency_hz.tolist()):
        parts = np.column_stack([field.e_theta[..., column].ravel(), field.e_phi[..., column].ravel()])
        rows = np.column_stack([*angles, parts.view(float) if field.has_phase else to_db(parts)])
        rows = rows[np.isfinite(rows).all(axis=1)]
        row = f"{frequency_hz:.15g}," * stated + ",".join(["%.10g"] * rows.shape[1]) + "\n"
        blocks.append((row * len(rows) % tuple(rows.ravel().tolist())).encode())
    return b"".join(blocks)
