"""Simulated NanoVNAs, which are serial devices: with a text shell, or with binary registers."""
