"""Reads a stored run as a Measurement. Calibration is applied here; the stored traces stay raw."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ...analysis.gain import Gain
from ...records.data import Dataset, Sweep
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.store.reader import RunReader
from ...records.units import GateRequest, gate_request
from .. import series
from ..measurement import Measurement, RunFacts
from ..plan import Plan
from ..plan.file import plan_from_dict
from ..steps.calibration import check_applies, one_port_terms, without_cables
from ..steps.gain import read_gain
from ._probe import stored_probe
from ._sphere import add_sphere
from .cuts import read_cut


def read_run(
    path: str | Path, gate: str | tuple[float, float] | None = None, plan: Plan | None = None
) -> Measurement:
    """Whole or partial, and also while it is being written.

    `plan` changes how the run is judged, as Plan.judged_by says. `gate` replaces the plan's for the gain.
    """
    try:
        return _read(path, gate_request(gate), plan)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError) as error:  # SQLite keeps no checksums
        raise InputError(f"The run in {path} is damaged ({error!r}). Use another copy of it.") from error


def _read(path: str | Path, gate: str | tuple[float, float] | None, other: Plan | None) -> Measurement:
    with RunReader(path) as run:
        plan = plan_from_dict(run.fact("plan"), f"The plan in {run.path}")
        facts = RunFacts(not series.is_complete(run, plan), run.sessions(), {}, [], {})
        dataset = Dataset(notices=run.notices(), title=plan.title)
        _add_sweep(run, plan, dataset, facts)
        _add_cuts(run, plan, dataset, facts)
        add_sphere(run, plan, dataset, facts)
        if unknown := series.unknown(run):
            message = (
                f"The run holds {len(unknown)} series that this version of antrange does not know, and they "
                f"are left out: {', '.join(unknown[:5])}. A later version may read them."
            )
            dataset.notices.append(Notice("series_not_read", message))
        plan = plan.judged_by(other) if other else plan  # only now: the angles follow from the stored one
        measurement = Measurement(dataset, plan, facts)
        if plan.sphere and plan.sphere.probe:
            try:
                measurement.probe = stored_probe(run.path.parent, read_run)
            except InputError as error:
                message = (
                    f"The run's copy of the probe's cuts cannot be read, so a dipole is assumed. {error}"
                )
                dataset.notices.append(Notice("probe_not_read", message))
        measurement.gains_with_gate = partial(_gains_with_gate, run.path.resolve(), plan)
        try:
            measurement.gains = read_gain(run, plan, gate or (plan.scans[0].gate if plan.scans else None))
        except InputError as error:
            dataset.notices.append(Notice("no_gain", f"There is no gain. {error}"))
        if measurement.gains:
            facts.read_backs["Gain"] = run.read_back(series.GAIN_REPEAT)

    # The simulators say so in their identity, so that the label also holds through a wire.
    simulated = any("SIMULATED" in f"{session.analyser} {session.turntable}" for session in facts.sessions)
    source = run.path.resolve().parent.name
    dataset.sweeps = [replace(sweep, source=source, simulated=simulated) for sweep in dataset.sweeps]
    dataset.cuts = [replace(cut, source=source, simulated=simulated) for cut in dataset.cuts]
    dataset.fields = [
        replace(
            each,
            source=source,
            simulated=simulated,
            distance_m=plan.range.distance_m,
            radius_m=plan.antenna_radius_m,
        )
        for each in dataset.fields
    ]
    parts = [f"SWR at {sweep.frequency_hz.size} points" for sweep in dataset.sweeps]
    parts += [f"{cut.label} cut of {cut.angle_deg.size} angles" for cut in dataset.cuts]
    parts += [f"sphere of {each.theta_deg.size} x {each.phi_deg.size} directions" for each in dataset.fields]
    parts += ["gain"] * bool(measurement.gains)
    kind = "partial antrange run" if facts.partial else "antrange run"
    dataset.read_as.append(f"{source}: {kind} with {', '.join(parts) or 'no data yet'}")
    return measurement


def _gains_with_gate(path: Path, plan: Plan, gate: GateRequest) -> list[Gain]:
    with RunReader(path) as run:
        return read_gain(run, plan, gate)


def _add_sweep(run: RunReader, plan: Plan, dataset: Dataset, facts: RunFacts) -> None:
    if not run.slots(series.SWR):
        return
    read_back = facts.read_backs["SWR"] = run.read_back(series.SWR)
    sweep = Sweep(read_back.frequency_hz, series.latest(run, series.SWR), corrected=read_back.corrected)
    if plan.calibration.one_port:
        try:
            check_applies(run, "load", "swr", read_back)
            terms = one_port_terms(run, "swr")
            sweep = terms.correct(sweep)
        except InputError as error:
            dataset.notices.append(Notice("calibration_not_applied", f"The SWR is as measured. {error}"))
        else:
            dataset.notices += terms.notices
            facts.corrections.append(f"SWR: short, open and load {_measured_when(plan.calibration.one_port)}")
    dataset.sweeps.append(sweep)


def _add_cuts(run: RunReader, plan: Plan, dataset: Dataset, facts: RunFacts) -> None:
    for name in [each for each in run.series("cut/") if each not in series.unknown(run)]:
        cut, cut_facts = read_cut(run, plan, name)
        if cut is None:
            continue
        facts.cuts[cut.label], facts.read_backs[cut.label] = cut_facts, run.read_back(name)
        if plan.through:
            try:
                cut = replace(
                    cut, amplitude=without_cables(run, "pattern", run.read_back(name), cut.amplitude)
                )
            except InputError as error:
                message = f"The {cut.label} cut still includes the cables. {error}"
                dataset.notices.append(Notice("calibration_not_applied", message))
            else:
                facts.corrections.append(
                    f"{cut.label}: divided by the through {_measured_when(plan.through)}"
                )
        dataset.cuts.append(cut)


def _measured_when(source: bool | str) -> str:
    return f"from {source}" if isinstance(source, str) else "of this run"
