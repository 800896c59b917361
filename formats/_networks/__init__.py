"""Sweeps in the formats of circuit simulators and older analysers."""
