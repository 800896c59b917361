"""Points a plan at simulated devices in this process. The drivers still reach them through sockets."""

import contextlib
from collections.abc import Iterator, Mapping

import numpy as np

from ..analysis.horn.solver import MOST_SEPARATE_FREQUENCIES, SolverProgress, lowest_frequency_hz
from ..instruments import _drivers as drivers
from ..mock_devices.analysers import ANALYSERS
from ..mock_devices.antennas import Antenna, FullWaveHorn, IdealHorn
from ..mock_devices.bench import SimulatedBench
from ..mock_devices.clock import Clock
from ..mock_devices.range import ROOM_ECHOES, SimulatedRange
from ..mock_devices.solved_horn import SolvedHorn
from ..mock_devices.turntables import TURNTABLES, SimulatedAxis
from ..mock_devices.vector_antennas import short_dipole, solved_horn, tilted_circular
from ..records.errors import InputError
from ..records.horn import PAPER_HORN
from ._solutions import planned_frequencies_hz, solved
from .plan import AnalyserSection, Plan, TurntableSection
from .plan.file import redirected
from .steps.calibration import kit_standards

# A simulated rotator that turns in no time would otherwise be waited for like a real one.
_INSTANT = {"settle_s": 0.0, "speed_deg_s": 100.0, "acceleration_deg_s2": 4000.0}
_PAPER_BAND_HZ = (0.5e9, 18.5e9)
_NARROWEST_BAND = 0.01  # of the frequency: the solved antenna needs a band, though a plan may have one point


def range_for(
    plan: Plan | None = None,
    *,
    antenna: str = "fullwave",
    offset_deg: float = 0.0,
    room: bool = False,
    realtime: bool = False,
    seed: int = 1,
    progress: SolverProgress | None = None,
) -> SimulatedRange:
    """A range at the plan's distance. A plan that calibrates finds errors there that need it."""
    plan = plan or Plan()
    continuous = any(scan.mode == "continuous" for scan in plan.scans)  # its clock is the computer's
    return SimulatedRange(
        antenna=_antenna(antenna, plan, progress),
        distance_m=plan.range.distance_m or 3.0,
        mounting_offset_deg=offset_deg,
        echoes=ROOM_ECHOES if room else (),
        kit=kit_standards(plan.calibration).reflections,
        calibrated=not plan.calibration.one_port,
        cable_loss_db_at_10ghz=6.0 if plan.through else 0.0,
        cable_delay_s=12e-9 if plan.through else 0.0,
        clock=Clock(realtime or continuous),
        seed=seed,
        stack=plan.sphere.stack if plan.sphere else "roll over azimuth",
    )


def _antenna(name: str, plan: Plan, progress: SolverProgress | None) -> Antenna:
    """The FDTD horn has only E and H cuts. For diagonals or a second axis, the solved horn stands in."""
    needs_diagonals = bool(plan.pattern and set(plan.pattern.planes) - {"E", "H"})
    needs_vectors = bool(plan.axes.keys() - {"azimuth"})
    if name == "dipole":
        return short_dipole()
    if name == "circular":
        return tilted_circular(plan.highest_radiated_hz or 10e9)
    if name == "fullwave" and not (needs_vectors or needs_diagonals):
        return FullWaveHorn()
    if name == "ideal":
        if needs_vectors:
            raise InputError(
                "The ideal antenna has only cuts. With a second axis, choose solved, dipole or circular."
            )
        return IdealHorn(plan.horn.shape if plan.horn else PAPER_HORN)
    if name not in ("solved", "fullwave"):
        raise InputError(
            f"There is no simulated antenna {name!r}: choose fullwave, ideal, solved, dipole or circular."
        )
    plates, feed_ohm = (plan.horn.plates, plan.horn.feed_ohm) if plan.horn else (PAPER_HORN, 50.0)
    planned_hz = planned_frequencies_hz(plan)
    low_hz, high_hz = (planned_hz[0], planned_hz[-1]) if planned_hz.size else _PAPER_BAND_HZ
    low_hz = min(max(low_hz, lowest_frequency_hz(plates)), high_hz * (1 - _NARROWEST_BAND))
    band_hz = np.linspace(low_hz, high_hz, MOST_SEPARATE_FREQUENCIES + 1)
    solution = solved(plates, band_hz, feed_ohm, progress)
    return (solved_horn if needs_vectors or needs_diagonals else SolvedHorn)(solution, (low_hz, high_hz))


@contextlib.contextmanager
def simulated(plan: Plan, simulated_range: SimulatedRange, keep_timing: bool = False) -> Iterator[Plan]:
    """Serve the families that the plan names, or else a PNA and a GRBL, and give a plan that uses them.

    In instant time nothing is waited for, unless `keep_timing` asks for the plan's own settling and speeds.
    """
    analyser = plan.analyser or AnalyserSection.model_validate({"resource": ""})
    axes = {"azimuth": TurntableSection.model_validate({"driver": "grbl", "port": "simulated"})} | plan.axes
    if analyser.driver:  # a rehearsal must catch what the real run would
        drivers.ANALYSERS.check(analyser.driver)
    for section in axes.values():
        drivers.TURNTABLES.check(section.driver)
    family = analyser.driver if analyser.driver in ANALYSERS else None
    served = simulated_axes(axes)
    with SimulatedBench(simulated_range, family or "pna", axes=served) as bench:
        reached = {"resource": bench.resource, "driver": family, "visa_library": "@py"}
        for name, axis in served.items():
            # A simulated axis has its family's own scale, whatever the real one has.
            own = {"driver": axis.driver, "port": bench.ports[name], "axis": axis.axis, "scale": None}
            axes[name] = axes[name].model_copy(update=own | {"visa_library": "@py"})
            if (zero_offset_deg := axes[name].zero_offset_deg) is not None:
                bench.motors[name].relabel(zero_offset_deg)
        if not (keep_timing or simulated_range.clock.realtime):
            for name, section in axes.items():
                watched = section.driver in ("gs232a", "gs232b", "rotctld")
                axes[name] = section.model_copy(update=_INSTANT if watched else {"settle_s": 0.0})
        yield redirected(plan, analyser.model_copy(update=reached), axes.pop("azimuth"), **axes)


def simulated_axes(sections: Mapping[str, TurntableSection]) -> dict[str, SimulatedAxis]:
    """Those with a motor. The range turns a manual axis itself, at each prompt."""
    return {name: _simulated_axis(each) for name, each in sections.items() if each.driver != "manual"}


def _simulated_axis(section: TurntableSection) -> SimulatedAxis:
    """A plug-in's family has no simulator, so a GRBL of its own stands in."""
    if section.driver in TURNTABLES:
        return SimulatedAxis(section.driver, section.port.lower(), section.axis)
    return SimulatedAxis("grbl", f"{section.port} {section.axis}")
