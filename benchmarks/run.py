"""python tasks.py benchmark [bench] [instant] [scan] [processing] [reading] [modes] [viewer] [console]

All of it takes about half an hour, most of it the simulated table turning in real time.
"""

import os
import platform
import sys

import acquisition
import numpy as np
import processing
import reading
import sphere_modes
import sphere_scan
import viewer


def row(case: str, measured: str, target: str, met: bool) -> None:
    print(f"| {case} | {measured} | {target} | {'met' if met else 'NOT MET'} |", flush=True)


def bench() -> None:
    floor_s, baseline_s = acquisition.floor_s(201), acquisition.baseline_cut(True, 201)
    stepped_s, stepped_deg = acquisition.our_cut(True, 201)
    row(
        "Stepped, 361 angles, 201 points",
        f"{stepped_s / floor_s:.3f} x the floor ({stepped_s:.1f} s); baseline {baseline_s / floor_s:.3f} x",
        "at most 1.03 x",
        stepped_s <= 1.03 * floor_s,
    )
    true_deg = acquisition.true_widths_deg(201)
    widths(stepped_deg, true_deg, None)
    for case, choice, least, within_deg in (
        ('`step = "auto"`', {"step": "auto"}, 2.3, 0.1),
        ('`mode = "continuous"`', {"mode": "continuous"}, 8, 0.2),
    ):
        time_s, widths_deg = acquisition.our_cut(True, 201, **choice)
        measured = f"{stepped_s / time_s:.2f} x faster ({time_s:.1f} s)"
        row(f"The same with {case}", measured, f"at least {least} x", stepped_s / time_s >= least)
        widths(widths_deg, true_deg, within_deg)


def widths(widths_deg: np.ndarray, true_deg: np.ndarray, within_deg: float | None) -> None:
    ghz = np.linspace(*acquisition.BAND_HZ, widths_deg.size) / 1e9
    misses_deg = np.abs(widths_deg - true_deg)
    worst = np.nanargmax(misses_deg)
    measured = (
        f"{np.interp(10, ghz, misses_deg):.3f} deg at 10 GHz; "
        f"worst of {np.isfinite(misses_deg).sum()} frequencies {misses_deg[worst]:.3f} deg, "
        f"on a beam of {true_deg[worst]:.0f} deg at {ghz[worst]:.2f} GHz"
    )
    case = "Its widths against the noiseless truth"
    if within_deg is None:
        print(f"| {case} | {measured} | none: it shows the noise | |", flush=True)
        return
    over = misses_deg > within_deg
    if over.any():
        measured += f"; {over.sum()} over, none above {ghz[over].max():.2f} GHz"
    row(case, measured, f"within {within_deg} deg", not over.any())


def console() -> None:
    import watched  # it alone needs playwright and chromium

    time_s, looks = watched.watched_cut(201)
    ratio = time_s / acquisition.floor_s(201)
    measured = f"{ratio:.3f} x the floor ({time_s:.1f} s), with the pattern drawn {looks} times"
    row(
        "Stepped, 361 angles, 201 points, watched from the console", measured, "at most 1.03 x", ratio <= 1.03
    )


def instant() -> None:
    ours_ms, baseline_ms = (
        1e3 * time_s / 361
        for time_s in (acquisition.our_cut(False, 1601)[0], acquisition.baseline_cut(False, 1601))
    )
    measured = (
        f"{ours_ms / baseline_ms:.2f} x the baseline ({ours_ms:.1f} against {baseline_ms:.1f} ms an angle)"
    )
    print(f"| Instant devices, 1601 points, each trace committed | {measured} | none | |", flush=True)
    small_mb, large_mb = (acquisition.peak_memory_bytes(1601, step_deg) / 1e6 for step_deg in (1, 0.1))
    added_mb = (3601 - 361) * 1601 * 16 / 1e6
    row(
        "Acquisition memory at ten times the angles",
        f"{small_mb:.1f} to {large_mb:.1f} MB, for {added_mb:.0f} MB more data",
        "flat: under 2 % of the added data",
        large_mb - small_mb < 0.02 * added_mb,
    )


def sphere() -> None:
    floor_s, stepped_s, turning_s = sphere_scan.floor_s(), *map(sphere_scan.scan_s, ("stepped", "continuous"))
    measured = f"{stepped_s / floor_s:.3f} x the floor ({stepped_s:.1f} s)"
    row("Stepped sphere, four rows of 120 points", measured, "at most 1.03 x", stepped_s <= 1.03 * floor_s)
    measured = f"{stepped_s / turning_s:.2f} x faster ({turning_s:.1f} s)"
    row('The same with `mode = "continuous"`', measured, "at least 3 x", stepped_s / turning_s >= 3)
    small_mb, large_mb = (sphere_scan.peak_memory_bytes(step_deg) / 1e6 for step_deg in (15, 5))
    added_mb = 2 * (72 * 36 - 24 * 12) * sphere_scan.POINTS * 16 / 1e6
    row(
        "Its memory at nine times the points",
        f"{small_mb:.1f} to {large_mb:.1f} MB, for {added_mb:.0f} MB more data",
        "flat: under 2 % of the added data",
        large_mb - small_mb < 0.02 * added_mb,
    )


def analysis() -> None:
    times = processing.measure()
    ratio = times["ours_s"] / times["fft_s"]
    measured = f"{ratio:.1f} x an FFT and inverse ({times['ours_s']:.2f} s)"
    row("Gate and all metrics, 2 x 361 x 1601", measured, "at most 15 x", ratio <= 15)
    angles, points = (times[key] / times["ours_s"] for key in ("more_angles_s", "more_points_s"))
    measured = f"{angles:.1f} x the time with more angles, {points:.1f} x with more points"
    row("Ten times that data", measured, "at most 12 x", max(angles, points) <= 12)


def modes() -> None:
    found = sphere_modes.measure()
    ratio = found["modes_s"] / found["fft_s"]
    measured = f"{ratio:.1f} x one 2-D FFT ({found['modes_s']:.3f} s, tables included)"
    row("Spherical modes, N = 40, 201 frequencies", measured, "at most 3 x", ratio <= 3)
    measured = f"{found['large_bytes'] / 1e9:.2f} GB, {found['large_s']:.0f} s"
    row(
        "Analysing 18,240 points x 2 x 201, transform included",
        measured,
        "under 2 GB",
        found["large_bytes"] < 2e9,
    )


def files() -> None:
    ratios = reading.measure()
    measured = ", ".join(
        f"{name.removesuffix('_ratio').replace('_', ' ')} {value:.1f} x" for name, value in ratios.items()
    )
    row("Reading ten times a 361 x 1601 table", measured, "at most 12 x", max(ratios.values()) <= 12)


def slider() -> None:
    found = viewer.measure()
    measured = f"median {found['median_ms']:.0f} ms, slowest of 60 moves {found['slowest_ms']:.0f} ms"
    row(
        "The report's slider, from a move until it is painted", measured, "100 ms", found["slowest_ms"] <= 100
    )
    row("The demo's report.html", f"{found['size_mb']:.1f} MB", "under 10 MB", found["size_mb"] < 10)


if __name__ == "__main__":
    groups = {"bench": bench, "instant": instant, "scan": sphere, "processing": analysis, "reading": files}
    groups |= {"modes": modes, "viewer": slider, "console": console}
    if not set(sys.argv[1:]) <= set(groups):
        sys.exit(__doc__)
    print(f"{platform.system()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Case | Measured | Target | |\n| --- | --- | --- | --- |")
    for name in sys.argv[1:] or groups:
        groups[name]()
