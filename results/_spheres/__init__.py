"""Spheres in the pipeline: their far fields first, since cuts, directivity and gain follow from those."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.sphere._checks import BROKEN_DB
from ...analysis.sphere.cuts import cut_through, principal_cuts, total_power
from ...analysis.sphere.directivity import SphereDirectivity
from ...analysis.sphere.figures import SphereFigures, as_field, measure_sphere
from ...analysis.sphere.near_field import correct_cut
from ...procedures.measurement import Measurement
from ...records.data import Cut, Dataset, Sphere
from ...records.errors import InputError
from ...records.field import FAR, SphereField, stacked
from ...records.notice import Notice
from ...records.units import GateRequest
from .._cuts import analyse_cuts, unique_names
from .._frequencies import Choice
from .._wording import listed, merge_notices
from ..findings import CutResult, SphereResult
from .far_field import Prepared, prepare
from .gain import add_gain, at_long_range, gain_notices

_NO_HAND = Notice("sphere_no_hand", "The pole check fails, so the hand and the tilt are left out.")


@dataclass(eq=False)
class FarFields:
    """A measurement as it would have been at long range, as far as its data allows."""

    measurement: Measurement  # without what the far fields replace; its spheres are their total power
    spheres: list[Prepared] = field(default_factory=list)
    cuts: list[Cut] = field(
        default_factory=list
    )  # through the far fields, so neither gated nor corrected again
    levels: list[SphereField] = field(default_factory=list)  # the spheres that hold total power alone
    cuts_corrected: bool = False

    @property
    def dataset(self) -> Dataset:
        return replace(self.measurement.dataset, cuts=self.measurement.dataset.cuts + self.cuts)

    def gate_of_cuts(self, gate: GateRequest) -> GateRequest:
        """A gate that has served a sphere is not missed by cuts that are not there."""
        return "off" if self.spheres and not self.measurement.dataset.cuts else gate


def find_far_fields(
    measurement: Measurement,
    gate: GateRequest,
    near_field_m: float | None,
    probe: Measurement | None,
    notices: list[Notice],
) -> FarFields:
    """Raises InputError where a transform or a correction was asked for and no data can take it."""
    dataset = measurement.dataset
    fields = _chosen(dataset.fields, near_field_m)
    if probe and all(each.distance_m == FAR for each in fields):
        raise InputError(
            "--probe corrects a sphere with both components, taken at short range. Leave it out."
        )
    spheres = [prepare(each, measurement, gate, near_field_m, probe or measurement.probe) for each in fields]
    if probe and not any(each.samples.distance_m for each in spheres):
        raise InputError("--probe needs the probe's distance from the axes too: give --near-field.")
    notices += [notice for each in spheres for notice in each.notices]

    alone = [each for each in dataset.spheres if not any(_is_part_of(each, one) for one in dataset.fields)]
    found = FarFields(measurement, spheres, levels=stacked(list(map(as_field, alone))))
    cuts = _still_true(measurement, spheres)
    if near_field_m:
        cuts = _corrected(cuts, near_field_m, found, notices)
    for each in spheres:
        found.cuts += _cut_anew(each, cuts, measurement)
    found.measurement = _at_long_range(measurement, spheres, cuts, alone, notices)
    return found


def _still_true(measurement: Measurement, spheres: list[Prepared]) -> list[Cut]:
    """A file's reader has already cut its sphere, which will not do once that is gated or transformed."""
    changed = {each.far.source for each in spheres if each.transformed or each.gated}
    measured = measurement.run.cuts if measurement.run else {}
    return [cut for cut in measurement.dataset.cuts if cut.source not in changed or cut.label in measured]


def _cut_anew(sphere: Prepared, cuts: list[Cut], measurement: Measurement) -> list[Cut]:
    """None where its source has cuts that say the same."""
    has_cuts = any(cut.source == sphere.far.source for cut in cuts)
    if has_cuts and sphere.transformed:  # a run's own cuts, which are still of the near field
        sphere.far = replace(sphere.far, antenna="far-field")
    elif has_cuts and not (measurement.sphere_cut and measurement.run):
        return []
    return _cuts_through(sphere.far, measurement.sphere_cut)


def _at_long_range(
    measurement: Measurement,
    spheres: list[Prepared],
    cuts: list[Cut],
    alone: list[Sphere],
    notices: list[Notice],
) -> Measurement:
    fields, gains = [each.far for each in spheres], list(measurement.gains)
    if gains and spheres and spheres[0].transformed:
        gains[0] = at_long_range(gains[0], spheres[0], notices)
    # These only stand for the far fields among the cuts, so each may stay on its own grid.
    powers = [
        total_power(replace(far, pole="z"), each) for far in fields for each in range(far.frequency_hz.size)
    ]
    dataset = replace(measurement.dataset, cuts=cuts, spheres=alone + powers, fields=fields)
    return replace(measurement, dataset=dataset, gains=gains)


def far_dataset(measurement: Measurement) -> Dataset:
    """Of a reference, whose own warnings are not the antenna's."""
    if not measurement.dataset.fields:
        return measurement.dataset
    return find_far_fields(measurement, None, None, None, []).dataset


def analyse_all_cuts(
    far: FarFields, choice: Choice, gate: GateRequest, notices: list[Notice]
) -> tuple[list[CutResult], list[CutResult]]:
    """Those through the far fields, and those that were measured or read."""
    measurement, through = far.measurement, Measurement(Dataset(cuts=far.cuts), far.measurement.plan)
    own = analyse_cuts(measurement, choice, far.gate_of_cuts(gate), notices, survey=True)
    return analyse_cuts(through, choice, "off", notices) if far.cuts else [], own


def _chosen(fields: list[SphereField], near_field_m: float | None) -> list[SphereField]:
    """A solver's file may hold a near field and the far field. --near-field chooses between them."""
    near, far = (
        {each.source for each in fields if (each.distance_m == FAR) == kind} for kind in (False, True)
    )
    both = near & far
    return [
        each for each in fields if each.source not in both or (each.distance_m == FAR) != bool(near_field_m)
    ]


def _is_part_of(sphere: Sphere, whole: SphereField, only_hz: float | None = None) -> bool:
    frequency_hz = whole.frequency_hz if only_hz is None else only_hz
    same_frequency = np.isclose(frequency_hz, sphere.frequency_hz, rtol=1e-9, equal_nan=True).any()
    return bool(same_frequency and (sphere.source, sphere.antenna) == (whole.source, whole.antenna))


def _cuts_through(far: SphereField, asked: str | None) -> list[Cut]:
    if fixed := re.fullmatch(r"(phi|theta) ?= ?(-?\d+\.?\d*)", (asked or "").strip().lower()):
        angle_deg = float(fixed[2])
        cuts = [
            cut_through(far, phi_deg=angle_deg)
            if fixed[1] == "phi"
            else cut_through(far, theta_deg=angle_deg)
        ]
    else:
        cuts = principal_cuts(far)
        cuts = [
            cut for cut in cuts if asked and asked.lower() in (cut.plane.lower(), cut.label.lower())
        ] or cuts
    return [cut for cut in cuts if cut.angle_deg.size > 2]


def _corrected(cuts: list[Cut], distance_m: float, found: FarFields, notices: list[Notice]) -> list[Cut]:
    kept, labels, refusals = [], [], []
    for cut in cuts:
        try:
            corrected, remarks = correct_cut(cut, distance_m)
        except InputError as error:
            refusals.append(error)
            notices.append(Notice("not_transformed", f"The {cut.label} cut is shown as measured. {error}"))
            kept.append(cut)
        else:
            kept.append(corrected)
            labels.append(cut.label)
            notices += remarks
    if not (labels or found.spheres):
        raise refusals[0] if refusals else InputError("--near-field needs a sphere or a cut, with phase.")
    if labels:
        found.cuts_corrected = True
        message = (
            f"The short range of {distance_m:g} m is corrected cut by cut ({listed(labels[:6])}). That mends "
            "the width and not the gain: levels stay low by what the antenna's extent across the cut costs. "
            "Only a sphere mends both."
        )
        notices.append(Notice("cut_corrected", message))
    return kept


def measure_spheres(far: FarFields, choice: Choice, notices: list[Notice]) -> list[SphereResult]:
    fields = [each.far for each in far.spheres] + far.levels
    names = unique_names(
        [f"{each.antenna} sphere".strip() for each in fields], [each.source for each in fields]
    )
    results = []
    for name, whole, prepared in zip(names, fields, [*far.spheres, *[None] * len(far.levels)], strict=True):
        figures = [measure_sphere(whole, column) for column in range(whole.frequency_hz.size)]
        frequency_hz = whole.frequency_hz
        result = SphereResult(name, whole, figures, choice.reported(frequency_hz), choice.shown(frequency_hz))
        if prepared is None:
            result.figures = [replace(each, partial_dbi={}, power_share={}) for each in figures]
        else:
            broken = (prepared.pole_error_db > BROKEN_DB).tolist()
            figures = [
                _without_hand(each) if bad else each for each, bad in zip(figures, broken, strict=True)
            ]
            result.figures = add_gain(figures, prepared, far.measurement)
            result.pole_error_db, result.misfit_db = prepared.pole_error_db, prepared.misfit_db
            result.near_field_m = prepared.samples.distance_m if prepared.transformed else None
            result.probe_corrected = prepared.transformed and prepared.probe is not None
            result.gated = prepared.gated
        results.append(result)
    remarks = {
        result.name[0].upper() + result.name[1:]: [
            (each.frequency_hz, [*each.polarisation_notices, *gain_notices(each)])
            for each in (result.figures[column] for column in result.reported)
        ]
        for result in results
    }
    notices += merge_notices(remarks)
    return results


def _without_hand(figures: SphereFigures) -> SphereFigures:
    if figures.sense is None:
        return figures
    return replace(
        figures,
        sense="linear" if figures.sense == "linear" else None,
        tilt_deg=None,
        tilt_from_x_deg=None,
        partial_dbi={name: level for name, level in figures.partial_dbi.items() if name in ("theta", "phi")},
        power_share={name: share for name, share in figures.power_share.items() if name in ("theta", "phi")},
        polarisation_notices=(_NO_HAND,),
    )


def integrals(far: FarFields, results: list[SphereResult]) -> dict[Sphere, SphereDirectivity]:
    """Each sphere of total power with its directivity, so that `directivity` and `spheres` agree."""
    spheres, count = far.measurement.dataset.spheres, len(far.spheres)
    of_fields = [integral for result in results[:count] for integral in result.integrals]
    alone = spheres[: len(spheres) - len(of_fields)]
    found = dict(zip(spheres[len(alone) :], of_fields, strict=True))
    for result in results[count:]:
        for figures, integral in zip(result.figures, result.integrals, strict=True):
            left = (each for each in alone if each not in found)
            sphere = next(each for each in left if _is_part_of(each, result.field, figures.frequency_hz))
            found[sphere] = integral
    return found
