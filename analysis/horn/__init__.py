"""The TEM horn: its theory and its design."""
