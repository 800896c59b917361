"""A measurement as `antrange export` hands it over: calibrated, and gated if the plan or the user asks."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from antrange.formats.export import export
from antrange.procedures.measurement import Measurement
from antrange.records.notice import Notice
from antrange.reports._cuts import GateRequest
from antrange.reports.results import analyse


def export_measurement(
    measurement: Measurement,
    to: str,
    path: Path,
    frequencies_hz: Sequence[float] = (),
    gate: GateRequest = None,
) -> tuple[list[Path], list[Notice]]:
    """Cuts keep every frequency unless some are named. MSI holds one a file: it takes those reported."""
    results = analyse(measurement, frequencies_hz=frequencies_hz, gate=gate)
    cuts = []
    for result in [*results.cuts, *(pair.cross for pair in results.cross_polar)]:
        cut = result.cut
        if frequencies_hz or to == "msi":
            cut = replace(
                cut,
                frequency_hz=cut.frequency_hz[result.reported],
                amplitude=cut.amplitude[:, result.reported],
            )
        cuts.append(cut)
    return export(replace(measurement.dataset, cuts=cuts), to, path, {}), results.notices
