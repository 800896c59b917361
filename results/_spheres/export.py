"""Spheres as `antrange export` hands them over: in the far field, where they could be taken there."""

from dataclasses import replace

from ...procedures.measurement import Measurement
from ...records.data import Dataset
from .._frequencies import Choice
from .._summary.provenance import gate_in_words
from . import FarFields


def spheres_to_export(
    measured: Measurement, far: FarFields, choice: Choice | None, facts: dict[str, str]
) -> Dataset:
    """Without `choice`, at every frequency. What was done to them is added to `facts`."""
    fields, changed = [], set()
    for sphere in far.spheres:
        field = sphere.far
        if sphere.gated:
            facts["Time gate of the sphere"] = gate_in_words(sphere.gated.gate)
        if sphere.transformed:
            probe = "corrected for the probe" if sphere.probe else "taking the probe for a dipole"
            facts["Sphere"] = f"transformed to the far field from {sphere.samples.distance_m:g} m, {probe}"
        if sphere.gated or sphere.transformed:
            changed.add(field.source)
        if choice is None:
            fields.append(field)
        elif columns := sorted(choice.reported(field.frequency_hz)):
            fields.append(field.at_columns(columns))
    if far.cuts_corrected:
        facts["Cuts"] = "corrected for the short range in width, and not in gain"
    spheres = [each for each in measured.dataset.spheres if each.source not in changed]
    return replace(measured.dataset, spheres=spheres, fields=fields)
