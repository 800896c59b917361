"""One pattern cut, from mounting the antenna to the repeat that shows drift."""

from ...analysis.angles.sampling import check_sampling
from ...records.data import cut_label
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.prompts import Prompt
from ...records.store.format import Trace
from .. import series
from ..job import Job
from ..readout.cuts import read_cut
from ..resume import check_set_up_unmoved
from .angles import can_double, pattern_of, target_angles_deg
from .continuous import turn_through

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
    pattern = pattern_of(job.plan)
    job.begin(name, "S21", pattern)
    job.begin(series.repeat(name), "S21", pattern)
    begun = bool(job.run.slots(series.repeat(name)))
    job.ask(_mounting(plane, polarisation, begun))
    if begun:
        check_set_up_unmoved(job, name, label)

    targets_deg = target_angles_deg(job.plan, job.bench.table.resolution_deg)
    job.progress.begin(f"{label} cut", len(targets_deg), min(len(job.run.slots(name)), len(targets_deg)))
    if not begun:
        # "auto" leaves out the last angle, as the first again. Start there too, or the repeat costs a turn.
        seam_deg = [pattern.angles.stop_deg] * (pattern.angles.step_deg == "auto")
        first_deg = _in_order(job, dict(enumerate(targets_deg + seam_deg)))[0][1]
        angle_deg, values = job.bench.sweep_at(first_deg)
        job.run.append(series.repeat(name), Trace(0, values, first_deg, angle_deg))
    covered = turn_through(job, name, targets_deg) if pattern.mode == "continuous" else set()
    _step_through(job, name, targets_deg, covered)
    if pattern.angles.step_deg == "auto":
        _refine(job, name, label)
    _repeat_first_angle(job, name)
    job.run.finish_series(name)


def _mounting(plane: str, polarisation: str, begun: bool) -> Prompt:
    far_field = _FIELD[plane if polarisation == "co" else _CROSSING_PLANE[plane]]
    lead = "Check that the antenna is still mounted" if begun else "Mount the antenna"
    text = (
        f"{lead} for the {cut_label(plane, polarisation)} cut: on port 1 with its electric field "
        f"{_FIELD[plane]}, and the range antenna on port 2 with its field {far_field}"
    )
    return Prompt(text, plane, polarisation, port1="aut", port2="range")


def _in_order(job: Job, targets_deg: dict[int, float]) -> list[tuple[int, float]]:
    """Slots and angles from the nearer end; always rising where the table has backlash."""
    rising = sorted(targets_deg.items(), key=lambda item: item[1])
    if not rising or job.bench.table.backlash_deg:
        return rising
    here_deg = job.bench.position_deg()
    return rising[::-1] if abs(rising[-1][1] - here_deg) < abs(rising[0][1] - here_deg) - 1 else rising


def _step_through(job: Job, name: str, targets_deg: list[float], covered: set[int]) -> None:
    taken = job.run.slots(name)
    missing = {slot: targets_deg[slot] for slot in set(range(len(targets_deg))) - covered - set(taken)}
    if not missing:
        return
    stops = _in_order(job, missing)
    if taken and not covered and taken[-1] < len(targets_deg) and not job.bench.table.backlash_deg:
        # Go on from where it stopped, so that any unstated slack lies the same way in the whole cut.
        last_deg = targets_deg[taken[-1]]
        stops = min(stops, stops[::-1], key=lambda way: abs(way[0][1] - last_deg))
    for count, (slot, target_deg) in enumerate(stops, 1):
        next_deg = stops[count][1] if count < len(stops) else None
        angle_deg, values = job.bench.sweep_at(target_deg, next_deg)
        job.run.append(name, Trace(slot, values, target_deg, angle_deg))
        job.progress.update(len(targets_deg) - len(stops) + count)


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
        targets_deg = target_angles_deg(job.plan, resolution_deg, doublings)
        job.progress.begin(f"{label} cut, finer", len(targets_deg), count)
        _step_through(job, name, targets_deg, set())


def _is_undersampled(job: Job, name: str) -> bool:
    cut, _ = read_cut(job.run, job.plan, name)
    try:
        return cut is not None and check_sampling(cut).undersampled
    except InputError:  # the table rested too far from its targets to tell; the report says so
        return False


def _repeat_first_angle(job: Job, name: str) -> None:
    first, *already = job.run.traces(series.repeat(name))
    if already or first.target_deg is None:
        return
    # After a whole turn the first direction is at hand, without turning back.
    angles, here_deg = pattern_of(job.plan).angles, job.bench.position_deg()
    same_deg = [first.target_deg + turn_deg for turn_deg in (0, 360, -360)]
    target_deg = min(
        (angle_deg for angle_deg in same_deg if angles.start_deg <= angle_deg <= angles.stop_deg),
        key=lambda angle_deg: abs(angle_deg - here_deg),
    )
    angle_deg, values = job.bench.sweep_at(target_deg)
    job.run.append(series.repeat(name), Trace(1, values, target_deg, angle_deg))
