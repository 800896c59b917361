"""The form's words. Its fields, defaults and choices come from the plan's schema."""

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

# By the whole key, or else by its end.
_HINTS = {
    "title": "Heads the report",
    "resource": "A VISA address, or a NanoVNA's port",
    "analyser.driver": "Found by itself, if left out",
    "visa_library": "@ivi is the vendor's, for GPIB or USB",
    "if_bandwidth": "Narrower is quieter and slower",
    "timeout": "For each reply",
    "driver": "manual: turned by hand",
    "port": "Such as COM3 or /dev/ttyUSB0",
    "limits": "Never passed: mind the cables",
    "zero_offset": "The controller's reading at 0 deg",
    "direction": "-1 if it counts down as the angle rises",
    "scale": "Controller units per degree",
    "axis": "Its letter or number in the controller",
    "backlash": "Then every move ends rising",
    "settle": "The wait before each sweep",
    "tolerance": "How far off target it may rest",
    "dtr": "false keeps many boards from restarting",
    "distance": "Between the antennas",
    "antenna_size": "The aperture's largest dimension",
    "antenna_radius": "Its reach from the table's axis",
    "height": "Over the floor or bench",
    "floor_loss": "What absorber takes from the bounce",
    "nearest_echo": "After the direct path",
    "longest_echo": "After the direct path",
    "angles.start": "In degrees",
    "start": "With its unit, such as 8 GHz",
    "swr.limit": "The report lists the bands under it",
    "report_at": "Such as 8 GHz, 10 GHz",
    "gate": "auto, or centre and span: 10ns,3ns",
    "mode": "continuous sweeps while turning",
    "planes": "From E, H, 45 and 135",
    "step": "In degrees, or auto",
    "cross_polar": "Adds a crossed cut in each plane",
    "smear": "The most turn in one sweep",
    "aperture_width": "A, across the H-plane",
    "aperture_height": "B, across the E-plane",
    "feed_width": "a, at the throat",
    "feed_gap": "b, at the throat",
    "length": "R, along the axis",
    "profile": "A file, in place of the dimensions",
    "max_angle": "From boresight",
    "second_step": "For roll or elevation",
    "probe": "A run or file with the probe's cuts",
    "one_port": "true, or an earlier run's folder",
    "through": "true, false or an earlier run's folder",
    "offset_loss": "In ohm/s at 1 GHz",
    "reference": "For substitution: a table of gain",
    "at": "By default, where it is reported",
}


def hint_for(key: str) -> str:
    parts = key.split(".")
    endings = (".".join(parts[start:]) for start in range(len(parts)))
    return next((_HINTS[ending] for ending in endings if ending in _HINTS), "")
