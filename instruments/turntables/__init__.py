"""Turntable drivers, one file a family."""
