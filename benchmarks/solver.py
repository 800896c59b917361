"""python benchmarks/solver.py [peer] [band] [report] [design]: the solver's table in docs/theory.md.

`peer` needs bempp-cl, the `benchmark` extra. BEMPP_PYTHON may name the Python of another venv that has it.
Times are CPU times on one thread, except the demo's, which is by the clock.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from antrange.analysis.horn._full_wave import pattern_figures
from antrange.analysis.horn.optimise import Brief, optimise_horn
from antrange.analysis.horn.solver import solve
from antrange.procedures.readout import read_run
from antrange.records.horn import PAPER_HORN
from antrange.results.pipeline import analyse

SHARED_CELLS = 4  # rows of 5 mm: the mesh that both programs get


def row(case, measured, target, met):
    print(f"| {case} | {measured} | {target} | {'met' if met else 'NOT MET'} |", flush=True)


def seconds(work, rounds=1, clock=time.process_time):
    times_s = []
    for _ in range(rounds):
        began_s = clock()
        work()
        times_s.append(clock() - began_s)
    return float(np.median(times_s))


def single(frequency_hz=10e9, **mesh):
    """From the dimensions to the directivity, with nothing kept."""
    return float(solve(PAPER_HORN, frequency_hz, **mesh).directivity_dbi(frequency_hz))


def whole_horn_in_triangles(mesh):
    lines_m = np.vstack([mesh.lines_m[:0:-1] * [1, -1, 1], mesh.lines_m])
    across = np.concatenate([-mesh.across[:0:-1], mesh.across])
    half_width_m, y_m, z_m = lines_m.T[:, :, None]
    vertices = np.stack(np.broadcast_arrays(half_width_m * across, y_m, z_m), axis=-1)
    number = np.arange(vertices.size // 3).reshape(vertices.shape[:2])
    a, b, c, d = number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    return {"vertices": vertices.reshape(-1, 3), "triangles": triangles}


def peer(folder):
    mesh = solve(PAPER_HORN, 10e9, cells_per_wavelength=SHARED_CELLS).mesh
    np.savez(folder / "mesh.npz", **whole_horn_in_triangles(mesh))
    python = os.environ.get("BEMPP_PYTHON", sys.executable)
    command = [python, Path(__file__).with_name("solver_peer.py").resolve(), folder / "mesh.npz"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=3600)
    if done.returncode:
        row("Against bempp-cl", f"not run: {done.stderr.strip().splitlines()[-1]}", "at least 500 x", False)
        return
    theirs, converged_dbi = json.loads(done.stdout.splitlines()[-1]), single(cells_per_wavelength=14)
    ours_s, usual_s = seconds(lambda: single(cells_per_wavelength=SHARED_CELLS), 9), seconds(single, 9)
    error_db = single(cells_per_wavelength=SHARED_CELLS) - converged_dbi
    measured = (
        f"{theirs['time_s'] / ours_s:.0f} x faster ({ours_s:.3f} against {theirs['time_s']:.0f} s), or "
        f"{theirs['time_s'] / usual_s:.0f} x on our usual, finer mesh; "
        f"errors {error_db:+.3f} and {theirs['directivity_dbi'] - converged_dbi:+.3f} dB"
    )
    met = theirs["time_s"] >= 500 * ours_s and abs(error_db) <= 0.05
    row("10 GHz, against bempp-cl on the same cells", measured, "at least 500 x, within 0.05 dB", met)


def whole_band():
    swr_hz = np.linspace(0.5e9, 18.5e9, 1801)
    solution = solve(PAPER_HORN, swr_hz)
    solution.reflection(swr_hz)
    pattern_figures(solution, np.linspace(2e9, 18e9, 801))


def band(folder):
    band_s, top_s, middle_s = seconds(whole_band), seconds(lambda: single(18.5e9), 5), seconds(single, 5)
    tracemalloc.start()
    whole_band()
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    measured = (
        f"{band_s / top_s:.0f} single solutions on its mesh, or {band_s / middle_s:.0f} on that for 10 GHz "
        f"({band_s:.1f} s); {peak_mb:.0f} MB"
    )
    met = band_s <= 60 * top_s and peak_mb < 1000
    row("1801 SWR points and 801 pairs of cuts", measured, "at most 60, under 1 GB", met)


def report(folder):
    os.environ["ANTRANGE_CACHE"] = str(folder / "cache")
    demo = [sys.executable, "-m", "antrange.cli", "demo", "-o", folder / "demo"]
    demo_s = seconds(
        lambda: subprocess.run(demo, check=True, capture_output=True, timeout=600), 1, time.monotonic
    )
    row("The demo, nothing cached", f"{demo_s:.0f} s", "under 30 s", demo_s < 30)

    def write(full_wave):
        return seconds(
            lambda: analyse(read_run(folder / "demo"), full_wave=full_wave).report(folder / "report")
        )

    without_s, with_s = np.median([[write(False), write(True)] for _ in range(3)], axis=0)
    measured = f"{100 * (with_s / without_s - 1):+.0f} % ({with_s:.1f} against {without_s:.1f} s)"
    row("Its report, cached, against none solved", measured, "at most +10 %", with_s <= 1.1 * without_s)


def design(folder):
    began_s = time.process_time()
    found = optimise_horn(Brief(10e9, 17.0, (8e9, 12e9), 1.25))
    time_s = time.process_time() - began_s
    measured = (
        f"{time_s:.0f} s: {found.profile.z_m[-1] * 1e3:.0f} mm long, {found.directivity_dbi:.2f} dBi, "
        f"SWR {found.worst_swr:.3f}"
    )
    row("Optimising 17 dBi, SWR 1.25 over 8 to 12 GHz", measured, "under 180 s", found.met and time_s < 180)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peer, band, report, design)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
    if not one_thread.items() <= os.environ.items():  # the libraries read these as they load
        sys.exit(subprocess.call([sys.executable, *sys.argv], env=os.environ | one_thread))
    print("| Case | Measured | Target | |\n| --- | --- | --- | --- |")
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
