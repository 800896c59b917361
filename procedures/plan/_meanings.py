"""What each key of the plan means. The console's form and docs/plan.md both show these words."""

# By the whole key, or else by its end. After a change, run `python tasks.py docs`.
_MEANINGS = {
    "title": "Heads the report",
    # [analyser]
    "resource": "A VISA address, or a NanoVNA's port",
    "analyser.driver": "Found by itself, if left out",
    "visa_library": "@ivi is the vendor's VISA",
    "power": "Of the source",
    "if_bandwidth": "Narrower is quieter and slower",
    "averages": "Sweeps in each trace",
    "analyser.timeout": "For a reply, beyond the sweep time",
    # [turntable], and the other axes
    "driver": "The family; manual if turned by hand",
    "port": "Such as COM3 or /dev/ttyUSB0",
    "baud": "By default the family's",
    "limits": "No move is aimed beyond these",
    "zero_offset": "The controller's reading at 0 deg",
    "direction": "-1 if it counts down as the angle rises",
    "scale": "Controller units per degree",
    "axis": "Its letter or number in the controller",
    "backlash": "Every move ends rising, by this much",
    "settle": "The wait after arrival",
    "speed": "By default the controller's, or 6 deg/s",
    "acceleration": "By default the controller's, or 20 deg/s²",
    "tolerance": "How far off target it may rest",
    "timeout": "For a reply, or for progress",
    **dict.fromkeys(("dtr", "rts"), "false holds this serial line low"),
    # [range]
    "distance": "Between the antennas; for a pattern, to the table's axis",
    "distance_uncertainty": "One standard deviation, phase centres included",
    "antenna_size": "The aperture's largest dimension; by default the horn's",
    "antenna_radius": "Its reach from the table's axis; by default the horn's",
    **dict.fromkeys(("nearest_echo", "longest_echo"), "After the direct path"),
    **dict.fromkeys(("height", "range_antenna_height"), "Over the floor; one height serves for both"),
    "floor_loss": "What absorber takes from the floor's bounce",
    # [swr], [pattern] and [sphere]
    **dict.fromkeys(("start", "stop"), "Of the band, such as 8 GHz"),
    "points": "Evenly spaced",
    "swr.limit": "The report lists the bands under it",
    "report_at": "Such as 8 GHz, 10 GHz; by default all",
    "gate": "auto, or centre and span: 10ns,3ns",
    "mode": "continuous sweeps while turning",
    "planes": "From E, H, 45 and 135",
    **dict.fromkeys(("angles.start", "angles.stop"), "In degrees"),
    "step": "In degrees, or auto",
    "cross_polar": "Adds cuts with the range antenna crossed",
    "smear": "The most turn in one continuous sweep",
    "sphere.step": "Degrees that divide 180, or auto",
    "second_step": "For roll or elevation; by default step",
    "max_angle": "From boresight",
    "stack": "Which axis carries which",
    "sphere.smear": "As for cuts; by default a third of a step",
    "probe": "A run with the probe's cuts; by default a dipole",
    # [horn]
    "aperture_width": "A, across the H-plane",
    "aperture_height": "B, across the E-plane",
    "feed_width": "a, at the throat",
    "feed_gap": "b, at the throat",
    "length": "R, along the axis",
    "feed_impedance": "Of the line that feeds it",
    "profile": "A file, in place of the five dimensions",
    # [calibration]
    "one_port": "Short, open and load: true, or an earlier run",
    "through": "The cables joined: true, false or an earlier run",
    **dict.fromkeys(("short_delay", "open_delay"), "One way, from the kit's sheet"),
    **dict.fromkeys(("short_inductance", "open_capacitance"), "Up to four coefficients, in SI units"),
    "offset_loss": "In ohm/s at 1 GHz",
    "load_resistance": "Of the kit's load",
    # [gain]
    "method": "Prompts say what to connect",
    "reference": "For substitution: a table of gain",
    "reference_is_realised": "false if its mismatch is taken out",
    "reference_uncertainty": "At 95 %",
    **dict.fromkeys(
        ("band.start", "band.stop", "band.points"), "By default the pattern's, sphere's or SWR's"
    ),
    # [limits]
    "swr.max": "The highest SWR that passes",
    **dict.fromkeys(("limits.swr.start", "limits.swr.stop"), "By default the whole sweep"),
    **dict.fromkeys(("min", "max"), "In degrees"),
    **dict.fromkeys(("directivity.min", "directivity.max"), "In dBi, of the integral"),
    "at": "By default, where it is reported",
}


def meaning_of(key: str) -> str:
    """`key` is whole, such as "pattern.angles.step". Empty for a key that has no words here."""
    parts = key.split(".")
    endings = (".".join(parts[start:]) for start in range(len(parts)))
    return next((_MEANINGS[ending] for ending in endings if ending in _MEANINGS), "")
