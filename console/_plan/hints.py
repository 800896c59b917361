"""The headings of the form. Its fields, defaults and choices come from the plan's schema."""

# Title and purpose, in the order of the form.
SECTIONS = {
    "": ("Measurement", ""),
    "analyser": ("Analyser", "The antenna under test is on port 1, and the range antenna on port 2."),
    "turntable": ("Turntable", "Turns the antenna in azimuth."),
    "range": ("Range", "For the far-field and echo checks."),
    "swr": ("SWR sweep", "S11 across a band."),
    "pattern": ("Pattern cuts", "S21 at each angle."),
    "horn": ("TEM horn", "Adds the comparison with theory."),
    "sphere": ("Sphere", "Both polarisations in every direction. It needs a roll or elevation axis."),
    "roll": ("Roll axis", "Turns the antenna about its boresight."),
    "elevation": ("Elevation axis", "Tilts the antenna."),
    "probe": ("Probe axis", "Turns the range antenna's polarisation."),
    "calibration": ("Calibration", "For an analyser that has none active."),
    "gain": ("Gain", "By substitution, or with two or three antennas."),
    "limits": ("Limits", "Pass or fail, in the report."),
}
