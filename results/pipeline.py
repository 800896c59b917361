"""Analyse a measurement. Nothing here draws or writes; docs/results.md lists what comes out."""

from collections.abc import Sequence
from typing import Any

from ..analysis.match import measure_match
from ..procedures.measurement import Measurement
from ..procedures.plan import USUAL_SWR_LIMIT
from ..records.data import Dataset
from ..records.errors import InputError
from ..records.notice import Notice
from ._comparison import add_reference, add_theory
from ._cuts import GateRequest, analyse_cuts, beam_notices, unique_names
from ._directivity import directivity_notices, find_directivity, principal_pairs
from ._frequencies import choose
from ._gain import find_gains
from ._health import check_health
from ._limits import check_limits
from ._polarisation import find_cross_polar
from ._pulse import add_pulses
from ._summary import summary
from ._summary.headlines import headlines
from ._summary.provenance import about_the_data
from ._summary.table import table
from .findings import RULE_NAMES, Findings, SweepResult

__all__ = ["Results", "analyse"]


class Results(Findings):
    """Everything that a report says. `passed` and `notices` are here too."""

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
    measurement: Measurement,
    *,
    frequencies_hz: Sequence[float] = (),
    gate: GateRequest = None,
    reference: Dataset | None = None,
    rule: str = "26000",
    swr_limit: float | None = None,
) -> Results:
    """Raises InputError for a frequency outside the data, or a gate that was asked for and fits no cut.

    `gate` is "off", "auto", (centre_s, span_s), or None for the plan's. `rule` goes beside the 26000 rule.
    """
    if rule not in RULE_NAMES:
        raise InputError(f"There is no beamwidth rule {rule!r}: choose one of {', '.join(RULE_NAMES)}.")
    dataset, plan = measurement.dataset, measurement.plan
    found = Results(measurement, rule, reference=reference)
    notices = about_the_data(found)
    choice = choose(measurement, tuple(frequencies_hz), reference, notices)
    found.requested_hz = choice.requested_hz
    found.sweeps = _match(measurement, swr_limit, notices)

    cuts = analyse_cuts(measurement, choice, gate, notices)
    found.cuts = [result for result in cuts if result.cut.polarisation != "cross"]
    notices += beam_notices(found.cuts, choice)
    pairs = principal_pairs(found.cuts, dataset.spheres)
    found.directivity = find_directivity(pairs, dataset.spheres, found.horn, choice)
    notices += directivity_notices(found.directivity, found.cuts, found.horn, choice)
    add_theory(found, notices)
    if reference is not None:
        add_reference(found, reference, notices)

    found.gains = find_gains(measurement.gains, found, choice, notices)
    found.cross_polar = find_cross_polar(cuts, notices)
    add_pulses(found.cuts, plan.range.distance_m if plan else None, notices)
    found.health = check_health(measurement, found.cuts, pairs, notices)
    found.limits = check_limits(found, notices)
    if not (found.sweeps or cuts or dataset.spheres or found.gains):
        notices.append(Notice("no_data", "Nothing has been measured yet, so there are no results."))
    found.notices = list(dict.fromkeys(notices))
    return found


def _match(measurement: Measurement, limit: float | None, notices: list[Notice]) -> list[SweepResult]:
    if limit is None:
        limit = measurement.plan.swr_limit if measurement.plan else USUAL_SWR_LIMIT
    sweeps = [sweep for sweep in measurement.dataset.sweeps if sweep.frequency_hz.size]
    names = unique_names(["S11"] * len(sweeps), [sweep.source for sweep in sweeps])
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
