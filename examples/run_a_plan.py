"""Run a plan from Python, and use the results: `python run_a_plan.py [FOLDER]`."""

import sys

from antrange.procedures.plan.file import parse_plan
from antrange.procedures.readout import read_run
from antrange.procedures.run import run_plan
from antrange.procedures.simulation import range_for, simulated
from antrange.results.pipeline import analyse

PLAN = """
[swr]
start = "2 GHz"
stop = "12 GHz"
points = 201

[pattern]
angles = { start = -180, stop = 180, step = 2 }
start = "8 GHz"
stop = "12 GHz"
points = 5
"""

folder = sys.argv[1] if len(sys.argv) > 1 else "antrange-example"
plan = parse_plan(PLAN)
simulated_range = range_for(plan)
with simulated(plan, simulated_range) as plan_on_simulators:
    # The operator is anything with a confirm(prompt) method. The simulated range remounts the horn itself.
    run_plan(plan_on_simulators, folder, operator=simulated_range)

measurement = read_run(folder)
for row in analyse(measurement).summary()["directivity"]:
    print(f"{row['frequency_hz'] / 1e9:4.0f} GHz: {row['integrated_dbi']:.1f} dBi (simulated)")
print(measurement.dataset.sweeps[0].to_network())
