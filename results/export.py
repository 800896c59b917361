"""A measurement as `antrange export` hands it over: calibrated, and gated if the plan or the user asks."""

from dataclasses import replace
from pathlib import Path

from ..formats.export import export
from ..procedures.measurement import Measurement
from ..records.data import Dataset
from ..records.notice import Notice
from ..records.units import GateRequest, gate_request
from ._cuts import analyse_cuts
from ._frequencies import choose
from ._inputs import Data, Frequencies, as_frequencies_hz, as_range
from ._spheres import find_far_fields
from ._spheres.export import spheres_to_export
from ._summary.provenance import about_the_data, file_facts, gate_in_words
from .findings import Findings


def export_measurement(
    measurement: Measurement,
    to: str,
    path: Path,
    frequencies_hz: Frequencies = (),
    gate: GateRequest = None,
    near_field: float | str | None = None,
    probe: "Data | list[Data] | None" = None,
) -> tuple[list[Path], list[Notice]]:
    """Cuts keep every frequency unless some are named. MSI holds one a file: it takes those reported."""
    found, gate = Findings(measurement), gate_request(gate)
    frequencies_hz = as_frequencies_hz(frequencies_hz)
    facts, notices = file_facts(found), about_the_data(found)
    far = find_far_fields(measurement, gate, *as_range(near_field, probe), notices)
    choice, cuts = choose(far.measurement, frequencies_hz, None, notices), []
    results = analyse_cuts(far.measurement, choice, far.gate_of_cuts(gate), notices)
    if far.cuts and (to in ("msi", "touchstone") or measurement.sphere_cut):  # else the sphere says it all
        results = analyse_cuts(Measurement(Dataset(cuts=far.cuts)), choice, "off", notices) + results
    for result in results:
        cut = result.cut
        if result.gated:
            facts[f"Time gate of {result.name}"] = gate_in_words(result.gated.gate)
        if cut.angle_deg.size != result.measured.angle_deg.size:
            facts[f"Angles of {result.name}"] = f"interpolated from {result.measured.angle_deg.size} measured"
        if frequencies_hz or to == "msi":
            columns = result.reported
            cut = replace(cut, frequency_hz=cut.frequency_hz[columns], amplitude=cut.amplitude[:, columns])
        if cut.frequency_hz.size:  # a notice says which cut misses the frequency
            cuts.append(cut)
    dataset = spheres_to_export(measurement, far, choice if frequencies_hz else None, facts)
    return export(replace(dataset, cuts=cuts), to, path, facts), list(dict.fromkeys(notices))
