"""Analyser drivers, one file a family."""
