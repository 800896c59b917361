"""Import paths that an earlier release offered. Each still gives the module, from where it is now."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "analysis.angular": "analysis.angles.sampling",
    "analysis.beam_fit": "analysis.beam.fit",
    "analysis.beam_lobes": "analysis.beam.lobes",
    "analysis.beam_noise": "analysis.beam.noise",
    "analysis.beam_notices": "analysis.beam.notices",
    "analysis.beam_samples": "analysis.beam.samples",
    "analysis.comparison": "analysis.beam.comparison",
    "analysis.directivity_integral": "analysis.directivity.integral",
    "analysis.directivity_sphere": "analysis.sphere.directivity",
    "analysis.gate_plan": "analysis.gating.plan",
    "analysis.horn_design": "analysis.horn.design",
    "analysis.horn_match": "analysis.horn.match",
    "analysis.horn_pattern": "analysis.horn.pattern",
    "analysis.horn_validity": "analysis.horn.validity",
    "analysis.noise_floor": "analysis.beam.noise_floor",
    "analysis.sweep_angles": "analysis.angles.on_the_move",
    "formats.cst": "formats.solvers.cst",
    "formats.feko": "formats.solvers.feko",
    "formats.gain_table": "formats.tables.gain",
    "formats.matlab": "formats.arrays.matlab",
    "formats.nec": "formats.solvers.nec",
    "formats.netcdf": "formats.arrays.netcdf",
    "formats.pattern_table": "formats.tables.pattern",
    "formats.sweep_table": "formats.tables.sweep",
    "formats.xlsx": "formats.tables.xlsx",
    "instruments.analyser": "instruments.analysers.analyser",
    "instruments.serial_link": "instruments.links.serial",
    "instruments.table_settings": "instruments.turntables.settings",
    "instruments.turntable": "instruments.turntables.turntable",
    "instruments.visa_link": "instruments.links.visa",
    "procedures.angles": "procedures.steps.angles",
    "procedures.boresight": "procedures.steps.boresight",
    "procedures.calibration": "procedures.steps.calibration",
    "procedures.continuous": "procedures.steps.continuous",
    "procedures.cut": "procedures.steps.cut",
    "procedures.gain": "procedures.steps.gain",
    "procedures.plan_file": "procedures.plan.file",
    "procedures.plan_template": "procedures.plan.template",
    "procedures.plan_values": "procedures.plan.values",
    "procedures.readout_cuts": "procedures.readout.cuts",
    "procedures.sources": "procedures.readout.sources",
    "procedures.swr": "procedures.steps.swr",
    "records.run_format": "records.store.format",
    "records.run_reader": "records.store.reader",
    "records.run_writer": "records.store.writer",
    "reports.drawing": "reports.figures.drawing",
    "reports.findings": "results.findings",
    "reports.handover": "results.export",
    "reports.prediction": "results.prediction",
    "reports.prediction_figures": "reports.figures.prediction",
    "reports.results": "results.pipeline",
}


class MovedModules:
    """An import hook. The old path and the new one give the same object, so `isinstance` holds."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old_path = name.partition(".")
        if package == __package__ and old_path in MOVED:
            return ModuleSpec(name, self, loader_state=MOVED[old_path])  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, stand_in: ModuleType) -> None:
        assert stand_in.__spec__
        new_path = stand_in.__spec__.loader_state
        sys.modules[stand_in.__name__] = importlib.import_module(f".{new_path}", __package__)
