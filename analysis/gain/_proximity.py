"""The gain that an antenna loses on a range of finite length (the proximity effect of Chu and Semplak).

A horn radiates from a point behind its mouth, so Friis' distance is longer than the one between the mouths.
To first order each antenna of a pair loses 10 log10(1 + 2 depth / distance), whatever the other is.
"""

import numpy as np

from ...records.arrays import Floats

# An optimum horn's depth is half its slant length, which its gain or its diagonal gives.
_DEPTH_PER_GAIN = 0.5 / 15.7  # wavelengths: its gain is 15.7 slant lengths over the wavelength
_GAIN_WITHOUT_FLARE = 5.0  # of an open waveguide, which radiates from its mouth
_DEPTH_PER_SIZE = 0.1  # times size^2 / wavelength
NEGLIGIBLE_DB = 0.1  # left to the budget, so that a long range keeps Friis' plain formula


def proximity_loss_db(
    read_dbi: Floats, wavelength_m: Floats, distance_m: float, size_m: float | None = None
) -> Floats:
    """What an optimum horn loses if it reads this gain here, or has this diagonal and that loses more."""
    loss_db = np.zeros_like(wavelength_m)
    for _ in range(2):  # the depth follows from the far gain, which needs the loss
        gain = 10 ** ((read_dbi + loss_db) / 10)
        depth_m = _DEPTH_PER_GAIN * wavelength_m * np.maximum(gain - _GAIN_WITHOUT_FLARE, 0)
        depth_m = np.maximum(depth_m, _DEPTH_PER_SIZE * (size_m or 0) ** 2 / wavelength_m)
        loss_db = 10 * np.log10(1 + 2 * depth_m / distance_m)
    return loss_db


def correction_db(loss_db: Floats) -> Floats:
    return np.asarray(np.sign(loss_db) * np.maximum(np.abs(loss_db) - NEGLIGIBLE_DB, 0))
