"""A sphere's modes against one 2-D FFT of its samples, and the memory to analyse a large sphere."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from antrange.analysis.sphere._modes import expand
from antrange.records.field import SphereField
from antrange.results.pipeline import analyse

FREQUENCY_HZ = np.linspace(8e9, 18.5e9, 201)


def near_field(steps: int, radius_m: float, distance_m: float = 0.8) -> SphereField:
    """Crossed short dipoles on the z axis, `radius_m` ahead of the axes, to first order in 1/r."""
    theta_deg, phi_deg = np.linspace(0, 180, steps + 1), np.arange(2 * steps) * 180 / steps
    theta, phi = np.radians(theta_deg)[:, None, None], np.radians(phi_deg)[:, None]
    aside_m, ahead_m = distance_m * np.sin(theta), distance_m * np.cos(theta) - radius_m
    path_m, seen = np.hypot(aside_m, ahead_m), np.arctan2(aside_m, ahead_m)
    wave = np.exp(-2j * np.pi * FREQUENCY_HZ * path_m / 299_792_458) / path_m * np.exp(-1j * phi)
    e_theta, e_phi = wave * np.cos(seen) * np.cos(seen - theta), -1j * wave
    return SphereField(
        theta_deg, phi_deg, FREQUENCY_HZ, e_theta, e_phi, distance_m=distance_m, radius_m=radius_m
    )


def _seconds(work) -> float:
    began_s = time.perf_counter()
    work()
    return time.perf_counter() - began_s


def _peak_bytes() -> int:
    if sys.platform == "linux":  # getrusage would count the parent's memory too
        with Path("/proc/self/status").open(encoding="ascii") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024
    import tracemalloc

    return tracemalloc.get_traced_memory()[1]


def analyse_a_large_sphere() -> None:
    """18,240 points x 2 x 201 frequencies, from the samples to the summary."""
    if sys.platform != "linux":
        import tracemalloc

        tracemalloc.start()
    field, began_s = near_field(95, 0.2), time.process_time()
    rows = analyse(field).summary()["spheres"]
    assert len(rows) == 201 and all(abs(row["directivity_dbi"] - 1.761) < 0.1 for row in rows)
    print(_peak_bytes(), time.process_time() - began_s)


def measure() -> dict[str, float]:
    field = near_field(41, 0.07)
    array = np.array([field.e_theta, field.e_phi])
    cases = {
        "fft_s": lambda: np.fft.fft2(array, axes=(1, 2)),
        "modes_s": lambda: expand(field.theta_deg, field.phi_deg, *array, 40),  # its tables included
    }
    # The cases take turns, so that a slow spell of the computer falls on both alike.
    rounds_s = [[_seconds(work) for work in cases.values()] for _ in range(9)]
    printed = subprocess.check_output([sys.executable, __file__, "large"], text=True, timeout=900)
    large_bytes, large_s = map(float, printed.split())
    times = dict(zip(cases, np.median(rounds_s, axis=0).tolist(), strict=True))
    return times | {"large_bytes": large_bytes, "large_s": large_s}


if __name__ == "__main__":
    analyse_a_large_sphere() if sys.argv[1:] == ["large"] else print(measure())
