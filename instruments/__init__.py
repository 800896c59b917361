"""Analyser and turntable drivers."""
