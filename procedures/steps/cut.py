"""One pattern cut, from mounting the antenna to the repeat that shows drift."""

from dataclasses import replace

from ...analysis.angles.sampling import check_sampling
from ...records.data import cut_label
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.prompts import Prompt
from .. import series
from .._scan import Point, Row
from ..job import Job
from ..readout.cuts import read_cut
from ..resume import check_set_up_unmoved
from ._scanning import in_order, scan_row, take_repeat
from .angles import can_double, cut_row, pattern_of, target_angles_deg

_FIELD = {
    "E": "horizontal",
    "H": "vertical",
    "phi=45": "at 45 deg, rising to the right as seen from the range antenna",
    "phi=135": "at 45 deg, rising to the left as seen from the range antenna",
}
_CROSSING_PLANE = {"E": "H", "H": "E", "phi=45": "phi=135", "phi=135": "phi=45"}


def measure_cut(job: Job, plane: str, polarisation: str) -> None:
    name, label = series.cut(plane, polarisation), cut_label(plane, polarisation)
    if job.run.is_finished(name):
        return
    pattern, row = pattern_of(job.plan), cut_row(job.plan, name, job.bench.table.resolution_deg)
    job.begin(name, "S21", pattern)
    job.begin(series.repeat(name), "S21", pattern)
    begun = bool(job.run.slots(series.repeat(name)))
    if "roll" in row.fixed:
        job.ask_to_mount_at_zero(begun)
    else:
        job.ask(_mounting(plane, polarisation, begun, has_probe_axis="probe" in row.fixed))
    if begun:
        check_set_up_unmoved(job, name, label)

    job.progress.begin(f"{label} cut", len(row.slots), len(job.run.slots(name, row.slots)))
    take_repeat(job, name, 0, _first_point(job, row))
    scan_row(job, row)
    if pattern.angles.step_deg == "auto":
        _refine(job, name, label)
    take_repeat(job, name, 1, _first_direction_again(job, row))
    job.run.finish_series(name)


def _mounting(plane: str, polarisation: str, begun: bool, has_probe_axis: bool) -> Prompt:
    far_field = _FIELD[plane if polarisation == "co" else _CROSSING_PLANE[plane]]
    if has_probe_axis:
        far_field = "horizontal when its axis is at 0 deg"
    lead = "Check that the antenna is still mounted" if begun else "Mount the antenna"
    text = (
        f"{lead} for the {cut_label(plane, polarisation)} cut: on port 1 with its electric field "
        f"{_FIELD[plane]}, and the range antenna on port 2 with its field {far_field}"
    )
    return Prompt(text, plane, polarisation, port1="aut", port2="range")


def _first_point(job: Job, row: Row) -> Point:
    angles = pattern_of(job.plan).angles
    if angles.step_deg == "auto":
        # "auto" leaves out the last angle, as the first again. Start there too, or the repeat costs a turn.
        row = replace(row, targets_deg=[*row.targets_deg, angles.stop_deg])
    return row.point(in_order(job, row, row.slots)[0])


def _refine(job: Job, name: str, label: str) -> None:
    """Halve the step for as long as the angular spectrum shows it to be too coarse."""
    resolution_deg, doublings = job.bench.table.resolution_deg, 0
    while can_double(job.plan, resolution_deg, doublings):
        count = len(target_angles_deg(job.plan, resolution_deg, doublings))
        if len(job.run.slots(name)) == count:  # with more, an earlier session chose to go on
            if not _is_undersampled(job, name):
                return
            message = (
                f"{count} angles were too few for the {label} cut, so those between them were added. "
                "The antenna reaches further from the table's axis than range.antenna_radius says."
            )
            job.warn(Notice("angles_added", message))
        doublings += 1
        finer = cut_row(job.plan, name, resolution_deg, doublings)
        job.progress.begin(f"{label} cut, finer", len(finer.slots), count)
        scan_row(job, finer)


def _is_undersampled(job: Job, name: str) -> bool:
    cut, _ = read_cut(job.run, job.plan, name)
    try:
        return cut is not None and check_sampling(cut).undersampled
    except InputError:  # the table rested too far from its targets to tell; the report says so
        return False


def _first_direction_again(job: Job, row: Row) -> Point:
    """After a whole turn the first direction is at hand, without turning back."""
    first_deg = next(job.run.traces(series.repeat(row.series))).axes["azimuth"][0]
    angles, here_deg = pattern_of(job.plan).angles, job.bench.position_deg()
    same_deg = [first_deg + turn_deg for turn_deg in (0, 360, -360)]
    target_deg = min(
        (angle_deg for angle_deg in same_deg if angles.start_deg <= angle_deg <= angles.stop_deg),
        key=lambda angle_deg: abs(angle_deg - here_deg),
    )
    return {**row.fixed, "azimuth": target_deg}
