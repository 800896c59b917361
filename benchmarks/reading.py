"""How time and memory grow when a table is ten times 361 angles by 1601 frequencies.

Run `python benchmarks/reading.py`. The target for each ratio is 12 or less.
"""

import json
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from antrange.formats.reading import read

_ANGLES, _FREQUENCIES, _TIMES = 361, 1601, 10
_REPEATS = 3


def _write(path: Path, layout: str, frequencies: int) -> None:
    random = np.random.default_rng(1)
    ghz = [f"{value:.6f}" for value in np.linspace(2, 18, frequencies)]
    with path.open("w") as file:
        if layout == "long":
            file.write("Angle (deg),Frequency (GHz),Level (dB),Phase (deg)\n")
        else:
            file.write(",".join(["Angle (deg)", *(f"{value} GHz (dB)" for value in ghz)]) + "\n")
        for angle in range(-(_ANGLES // 2), _ANGLES // 2 + 1):
            levels = (random.normal(-20, 0.1, frequencies) - min(angle**2 / 100, 30)).tolist()
            if layout == "long":
                rows = zip(ghz, levels, random.uniform(-180, 180, frequencies).tolist(), strict=True)
                file.writelines(f"{angle},{value},{level:.3f},{phase:.2f}\n" for value, level, phase in rows)
            else:
                file.write(",".join([str(angle), *(f"{level:.3f}" for level in levels)]) + "\n")


def _seconds(path: Path, reads: int) -> float:
    start = time.process_time()
    for _ in range(reads):
        read(path)
    return (time.process_time() - start) / reads


def _peak_bytes(path: Path, frequencies: int) -> int:
    tracemalloc.start()
    try:
        shape = read(path).cuts[0].amplitude.shape
        if shape != (_ANGLES, frequencies):
            raise RuntimeError(f"{path.name} was read as {shape}")
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def measure() -> dict[str, float]:
    """Ratios for a long and a wide table, of the median CPU time and of the peak memory."""
    figures: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        for layout in ("long", "wide"):
            sizes = {Path(folder, f"{size}.csv"): size for size in (_FREQUENCIES, _TIMES * _FREQUENCIES)}
            for path, size in sizes.items():
                _write(path, layout, size)
            # The small table is read ten times, so that a slow spell is as likely to fall on either.
            one, ten = sizes
            rounds_s = [[_seconds(one, _TIMES), _seconds(ten, 1)] for _ in range(_REPEATS)]
            one_s, ten_s = np.median(rounds_s, axis=0)
            one_bytes, ten_bytes = (_peak_bytes(path, size) for path, size in sizes.items())
            figures |= {
                f"{layout}_time_ratio": ten_s / one_s,
                f"{layout}_memory_ratio": ten_bytes / one_bytes,
            }
    return {name: round(float(value), 2) for name, value in figures.items()}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
