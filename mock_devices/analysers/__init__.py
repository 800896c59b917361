"""Simulated analysers."""
