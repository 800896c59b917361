"""The planes that an antenna can be mounted for, and how people write them."""

import re

# The H-plane is phi = 0 and the E-plane phi = 90 deg, as in the horn's theory.
PHI_DEG = {"E": 90.0, "H": 0.0, "phi=45": 45.0, "phi=135": 135.0}
# How the antenna's electric field lies for each cut: anticlockwise from horizontal, seen from the probe.
FIELD_DEG = {"E": 0.0, "H": 90.0, "phi=45": 45.0, "phi=135": 135.0}


def plane_name(written: object) -> str:
    """ "e" gives "E"; 45, "45 deg" and "phi=45" give "phi=45". Anything else comes back as it was."""
    text = str(written).strip()
    if diagonal := re.fullmatch(r"(?:phi ?= ?)?(45|135)(?:\.0*)? ?(?:deg|°)?", text, re.I):
        return f"phi={diagonal[1]}"
    return text.upper() if text.upper() in PHI_DEG else text
