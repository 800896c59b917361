"""Guided calibration of port 1, and the through that takes the cables out of S21."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analysis.calibration import OnePortTerms, Standard, Standards, remove_through, solve_one_port
from ...records.arrays import Values
from ...records.data import Sweep
from ...records.errors import InputError
from ...records.prompts import Prompt
from ...records.settings import ReadBack
from ...records.store.format import Trace
from ...records.store.reader import RunReader
from ...records.units import format_band
from .. import series
from ..job import Job
from ..plan import Band, CalibrationSection, Plan
from ..plan.file import plan_path

_KIT = "calibration_kit"  # the fact that defines the standards, which travels with a reused calibration


@dataclass(frozen=True, eq=False)
class Borrowed:
    """Traces of an earlier run, by the name that they get in this one."""

    traces: dict[str, tuple[ReadBack, Trace]]
    kit: dict[str, Any] | None


def one_port_bands(plan: Plan) -> dict[str, Band]:
    bands = {"swr": plan.swr, "gain": plan.gain_band} if plan.calibration.one_port else {}
    return {purpose: band for purpose, band in bands.items() if band}


def through_bands(plan: Plan) -> dict[str, Band]:
    bands = {"gain": plan.gain_band, "pattern": plan.pattern, "sphere": plan.sphere} if plan.through else {}
    return {purpose: band for purpose, band in bands.items() if band}


def has_borrowed(run: RunReader) -> bool:
    """Once it has, the run no longer needs the earlier one."""
    return run.fact(_KIT) is not None


def calibrate(job: Job, borrowed: Borrowed | None) -> None:
    run = job.run
    if borrowed:
        for name, (read_back, trace) in borrowed.traces.items():
            run.begin_series(name, read_back)
            run.append(name, Trace(len(run.slots(name)), trace.values))
            run.finish_series(name)
        run.set_fact(_KIT, borrowed.kit or job.plan.calibration.model_dump(mode="json", by_alias=True))
    _measure_standards(job, one_port_bands(job.plan))
    _measure_through(job, through_bands(job.plan))


def _measure_standards(job: Job, bands: dict[str, Band]) -> None:
    names = [series.calibration(standard, purpose) for standard in series.STANDARDS for purpose in bands]
    if all(map(job.run.is_finished, names)):
        return
    for standard in series.STANDARDS:
        job.ask(Prompt(f"Connect the {standard} to the port 1 cable, in the antenna's place", port1=standard))
        job.progress.begin(f"Calibration: {standard}", 1)
        for purpose, band in bands.items():
            job.take(series.calibration(standard, purpose), "S11", band)
        job.progress.update(1)
    for purpose in bands:  # a mistake shows now, and leaves the standards to be measured again
        for notice in one_port_terms(job.run, purpose).notices:
            job.progress.warn(notice)
    for name in names:
        job.run.finish_series(name)


def _measure_through(job: Job, bands: dict[str, Band]) -> None:
    for purpose, band in bands.items():
        name = series.calibration("through", purpose)
        if not job.run.is_finished(name):
            job.ask(Prompt("Join the port 1 and port 2 cables, without the antennas", port1="through"))
            job.progress.begin(f"Calibration: through, for the {purpose}", 1)
            values = job.take(name, "S21", band)
            without_cables(job.run, purpose, job.run.read_back(name), values)  # refuses one of noise alone
            job.run.finish_series(name)
            job.progress.update(1)


def kit_standards(kit: CalibrationSection) -> Standards:
    return Standards(
        short=Standard(kit.short_delay_s, kit.offset_loss_ohm_s),
        open=Standard(kit.open_delay_s, kit.offset_loss_ohm_s),
        short_inductance=kit.short_inductance or (0.0,),
        open_capacitance=kit.open_capacitance or (0.0,),
        load_ohm=kit.load_ohm,
    )


def one_port_terms(run: RunReader, purpose: str) -> OnePortTerms:
    standards = kit_standards(CalibrationSection.model_validate(run.fact(_KIT)))
    short, open_, load = (series.calibration(standard, purpose) for standard in series.STANDARDS)
    traces = (series.latest(run, short), series.latest(run, open_), series.latest(run, load))
    return solve_one_port(run.read_back(load).frequency_hz, *traces, standards)


def check_applies(run: RunReader, standard: str, purpose: str, read_back: ReadBack) -> None:
    """Our correction sits on top of the analyser's own, so that must be as it was."""
    then = run.read_back(series.calibration(standard, purpose))
    if then.corrected != read_back.corrected:
        raise InputError(
            f"The analyser's own correction was {then.correction} when the {standard} was measured, and "
            f"{read_back.correction} for the antenna. Set it as it was, or calibrate again."
        )


def without_cables(run: RunReader, purpose: str, read_back: ReadBack, s21: Values) -> Values:
    check_applies(run, "through", purpose, read_back)
    name = series.calibration("through", purpose)
    return remove_through(
        read_back.frequency_hz, s21, run.read_back(name).frequency_hz, series.latest(run, name)
    )


def borrow(plan: Plan, analyser_identity: str) -> Borrowed:
    """Fetch what the plan takes from earlier runs, and refuse what would not serve."""
    traces: dict[str, tuple[ReadBack, Trace]] = {}
    kit = None
    for source, standards, bands in (
        (plan.calibration.one_port, series.STANDARDS, one_port_bands(plan)),
        (plan.through, ("through",), through_bands(plan)),
    ):
        if not isinstance(source, str):
            continue
        with RunReader(plan_path(plan, source)) as earlier:
            for session in earlier.sessions()[:1]:
                if session.analyser != analyser_identity:
                    raise InputError(
                        f"The calibration in {source} is of {session.analyser!r}, not of "
                        f"{analyser_identity!r}. Calibrate this analyser."
                    )
            for purpose, band in bands.items():
                serving = _serving_purpose(earlier, standards[-1], band, source)
                for standard in standards:
                    name = series.calibration(standard, serving)
                    trace = Trace(0, series.latest(earlier, name))
                    traces[series.calibration(standard, purpose)] = earlier.read_back(name), trace
            kit = earlier.fact(_KIT) if standards == series.STANDARDS else kit
    return Borrowed(traces, kit)


def _serving_purpose(earlier: RunReader, standard: str, band: Band, source: str) -> str:
    """The first stored grid from which the band can be corrected, the finest first."""
    names = [name for name in earlier.series(series.calibration(standard, "")) if earlier.is_finished(name)]
    names.sort(key=lambda name: -earlier.read_back(name).frequency_hz.size)
    axis_hz, refusals = np.linspace(band.start_hz, band.stop_hz, band.points), []
    trial = np.zeros(band.points, complex)
    for name in names:
        purpose = name.split("/")[-1]
        try:
            if standard == "through":
                remove_through(
                    axis_hz, trial, earlier.read_back(name).frequency_hz, series.latest(earlier, name)
                )
            else:
                one_port_terms(earlier, purpose).correct(Sweep(axis_hz, trial))
        except InputError as error:
            refusals.append(str(error))
        else:
            return purpose
    kind = "through" if standard == "through" else "one-port calibration"
    cause = refusals[0] if refusals else "It holds none."
    raise InputError(f"{source} has no {kind} for {format_band(band.start_hz, band.stop_hz)}. {cause}")
