"""Measure an antenna's SWR, pattern and gain, and compare it with theory.

    import antrange as ar

    data = ar.read("horn-1")                  # a run, a file or a folder
    results = ar.analyse(data, gate="auto")
    here = results.at("10 GHz")
    here.cuts["E"].hpbw_deg, here.directivity_dbi, here.swr
    results.plot()
    results.report("out")
    ar.run("plan.toml", "horn-2", simulate=True)

Units are hertz, metres, seconds and degrees. Bad input raises InputError, and a fault at the bench
InstrumentError. docs/python.md says more.
"""

import importlib
import sys
from typing import TYPE_CHECKING

from ._moved import MovedModules

if TYPE_CHECKING:
    from ._api import read, run
    from .analysis.beam import Beam
    from .procedures.measurement import Measurement
    from .procedures.plan.file import load_plan
    from .records.data import Cut, Dataset, Sweep
    from .records.errors import AntrangeError, InputError, InstrumentError
    from .records.horn import Horn
    from .results._side_by_side.compared import compare
    from .results.pipeline import Results, analyse

__version__ = "0.2.0"
__all__ = [
    "AntrangeError",
    "Beam",
    "Cut",
    "Dataset",
    "Horn",
    "InputError",
    "InstrumentError",
    "Measurement",
    "Results",
    "Sweep",
    "analyse",
    "compare",
    "load_plan",
    "read",
    "run",
]

# Each is imported at its first use, so that `antrange --help` does not wait for numpy.
_HOMES = {
    "._api": ("read", "run"),
    ".analysis.beam": ("Beam",),
    ".procedures.measurement": ("Measurement",),
    ".procedures.plan.file": ("load_plan",),
    ".records.data": ("Cut", "Dataset", "Sweep"),
    ".records.errors": ("AntrangeError", "InputError", "InstrumentError"),
    ".records.horn": ("Horn",),
    ".results.pipeline": ("Results", "analyse"),
    ".results._side_by_side.compared": ("compare",),
}

sys.meta_path.insert(0, MovedModules())


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(home, __name__), name)
    raise AttributeError(f"module 'antrange' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
