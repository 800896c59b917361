"""Measure an antenna's SWR, pattern and gain, and compare it with theory."""

import sys

from ._moved import MovedModules

__version__ = "0.1.0"

sys.meta_path.insert(0, MovedModules())
