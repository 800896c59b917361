"""Measure a cut with your own loop. At a real bench, give your own resource and port."""

import numpy as np

from antrange.analysis.beam import measure_beam
from antrange.instruments.analysers import open_analyser
from antrange.instruments.turntables import open_turntable
from antrange.instruments.turntables.settings import TableSettings
from antrange.mock_devices.bench import SimulatedBench
from antrange.records.settings import SweepSettings


def beamwidth_deg(resource: str, port: str, frequency_hz: float = 10e9) -> float | None:
    angles_deg, levels_db = [], []
    with open_analyser(resource) as analyser, open_turntable(TableSettings("grbl", port)) as table:
        analyser.configure(SweepSettings("S21", frequency_hz, frequency_hz, points=1))
        for target_deg in range(-60, 61):
            angles_deg.append(table.move_to(target_deg))
            levels_db.append(20 * np.log10(abs(analyser.sweep()[0])))
    return measure_beam(angles_deg, levels_db).hpbw_deg


if __name__ == "__main__":
    with SimulatedBench() as bench:
        print(f"Simulated E-plane beamwidth: {beamwidth_deg(bench.resource, bench.port):.2f} deg")
