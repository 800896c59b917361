"""Listing, analysing and reporting."""
