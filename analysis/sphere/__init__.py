"""Patterns over the whole sphere."""
