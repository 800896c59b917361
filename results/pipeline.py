"""Analyse a measurement. Nothing here draws or writes; docs/results.md lists what comes out."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.horn.solver import SolverProgress
from ..analysis.match import measure_match
from ..procedures.measurement import Measurement
from ..procedures.plan import USUAL_SWR_LIMIT
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.units import GateRequest, gate_request
from ._at_frequency import AtFrequency, at_frequency
from ._cuts import beam_notices, unique_names
from ._cuts.polarisation import find_cross_polar
from ._cuts.pulse import add_pulses
from ._directivity import directivity_notices, find_directivity, principal_pairs
from ._frequencies import choose
from ._health import check_health
from ._inputs import Data, Frequencies, as_frequencies_hz, as_measurement, as_range
from ._limits import check_limits
from ._spheres import analyse_all_cuts, far_dataset, find_far_fields, integrals, measure_spheres
from ._spheres.gain import find_all_gains
from ._spheres.health import add_health
from ._summary import summary
from ._summary.headlines import headlines
from ._summary.provenance import about_the_data
from ._summary.table import table
from ._theory.full_wave import add_full_wave
from ._theory.overlays import add_reference, add_theory
from .findings import RULE_NAMES, Findings, SweepResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["Results", "analyse"]


class Results(Findings):
    """Everything that a report says. `passed` and `notices` are here too."""

    def at(self, frequency: float | str | None = None) -> AtFrequency:
        """The beams, directivity, gain and SWR at 10e9 or "10 GHz". Data of one frequency needs none."""
        return at_frequency(self, frequency)

    def plot(self, name: str | None = None, ax: "Axes | None" = None) -> "Figure":
        """Draw the SWR, the cuts and the directivity; or the report's figures whose names start with `name`.

        `ax` takes one plot, as in `plot("swr", ax)`. An unknown name gives an error that lists them all.
        """
        from ..reports.figures._quick import plot_results

        return plot_results(self, name, ax)

    def report(self, folder: str | Path, *, pdf: bool = True) -> Path:
        """Write the report with its figures and data into `folder`, and return the path of report.html."""
        from ..reports.report import write_report

        return write_report(self, Path(folder), pdf=pdf)

    def summary(self) -> dict[str, Any]:
        """What summary.json holds: plain types, with None for a value that does not exist."""
        return summary(self)

    def headlines(self) -> list[str]:
        """The few sentences to read first."""
        return headlines(self)

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Headings and rows. A row with only its first cell filled heads the rows below it."""
        return table(self)


def analyse(
    measurement: "Data | list[Data]",
    *,
    frequencies_hz: Frequencies = (),
    gate: GateRequest = None,
    reference: "Data | None" = None,
    rule: str = "26000",
    swr_limit: float | None = None,
    full_wave: bool = True,
    progress: SolverProgress | None = None,
    near_field: float | str | None = None,
    probe: "Data | list[Data] | None" = None,
) -> Results:
    """Find the match, beamwidths, directivity and gain, and compare them with theory.

    Parameters
    ----------
    measurement
        What `read` gives; or a Sweep, a Cut, a scikit-rf Network, a path, or a list of these.
    frequencies_hz
        What the summary and the report show, each as 10e9 or "10 GHz". By default the plan's, or all.
        `Results.at` gives any frequency of the data, whatever is chosen here.
    gate
        "auto", "off", or centre and span as "10ns,3ns" or (10e-9, 3e-9). By default the plan's.
    reference
        Data of the same kinds to overlay, such as a solver's result.
    rule
        "kraus" or "tai-pereira", to stand beside D = 26000 / (width E x width H), widths in degrees.
    swr_limit
        The bands under it are listed. By default the plan's, or 2.
    full_wave
        Solve the plan's horn, and compare with that too. The first time takes seconds; it is then cached.
    progress
        Is called as the solver works, with the steps done and about how many there will be.
    near_field
        The probe's distance from the axes, as 0.5 or "0.5 m". A sphere is transformed to the far field. A
        cut is corrected by itself, which mends its width and not its gain. A run's sphere needs no asking.
    probe
        The probe's own E- and H-plane cuts with phase, to correct a sphere for it. By default a dipole.

    Raises
    ------
    InputError
        For a frequency outside the data, or a gate that was asked for and fits no cut.
    """
    if rule not in RULE_NAMES:
        raise InputError(f"There is no beamwidth rule {rule!r}: choose one of {', '.join(RULE_NAMES)}.")
    gate = gate_request(gate)
    measurement = as_measurement(measurement, gate)
    reference = None if reference is None else far_dataset(as_measurement(reference))
    found = Results(measurement, rule, reference=reference)
    notices = about_the_data(found)
    far = find_far_fields(measurement, gate, *as_range(near_field, probe), notices)
    measurement, dataset, plan = far.measurement, far.dataset, measurement.plan
    choice = choose(measurement, as_frequencies_hz(frequencies_hz), reference, notices)
    found.requested_hz = choice.requested_hz
    found.sweeps = _match(measurement, swr_limit, notices)

    found.spheres = measure_spheres(far, choice, notices)
    through_spheres, measured = analyse_all_cuts(far, choice, gate, notices)
    cuts = through_spheres + measured
    found.cuts = [result for result in cuts if result.cut.polarisation != "cross"]
    notices += beam_notices(found.cuts, choice)
    pairs = principal_pairs(found.cuts, dataset.spheres)
    found.directivity = find_directivity(
        pairs, dataset.spheres, found.horn, choice, integrals(far, found.spheres), cuts
    )
    notices += directivity_notices(found.directivity, found.cuts, found.horn, choice)
    add_theory(found, notices)
    if reference is not None:
        add_reference(found, reference, notices)

    found.gains = find_all_gains(found, measurement.gains, choice, notices)
    if full_wave:
        add_full_wave(found, progress, notices)
    found.cross_polar = find_cross_polar(cuts, notices)
    add_pulses(found.cuts, plan.range.distance_m if plan else None, notices)
    own_cuts = [result for result in found.cuts if result in measured]
    as_taken = replace(found.measurement, gains=measurement.gains)  # a sphere may have corrected the gain
    found.health = check_health(as_taken, own_cuts, [pair for pair in pairs if pair[0] in measured], notices)
    add_health(found, far, notices)
    found.limits = check_limits(found, notices)
    if not (found.sweeps or cuts or dataset.spheres or found.gains):
        notices.append(Notice("no_data", "Nothing has been measured yet, so there are no results."))
    found.notices = list(dict.fromkeys(notices))
    return found


def _match(measurement: Measurement, limit: float | None, notices: list[Notice]) -> list[SweepResult]:
    if limit is None:
        limit = measurement.plan.swr_limit if measurement.plan else USUAL_SWR_LIMIT
    sweeps = [sweep for sweep in measurement.dataset.sweeps if sweep.frequency_hz.size]
    names = unique_names([sweep.antenna or "S11" for sweep in sweeps], [sweep.source for sweep in sweeps])
    results = []
    for name, sweep in zip(names, sweeps, strict=True):
        result = SweepResult(name.removeprefix("S11, "), sweep, measure_match(sweep, limit))
        remarks = list(result.match.notices)
        if sweep.corrected is False and result.measured:
            message = (
                "The SWR sweep is uncorrected, so it shows the cable and analyser as well as the antenna, "
                "and cable loss flatters it. Calibrate the analyser, or set calibration.one_port."
            )
            remarks.append(Notice("swr_uncorrected", message))
        prefix = f"{result.name}: " if len(sweeps) > 1 else ""
        notices += [Notice(each.code, prefix + each.message) for each in remarks]
        results.append(result)
    return sorted(results, key=lambda result: result.match.min_swr is None)
