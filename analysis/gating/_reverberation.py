"""A room's diffuse tail, in which no one echo stands out.

It dies away like ringing. But it is there at every frequency, and ringing only at a few.
"""

import numpy as np
from scipy import fft, ndimage

from ...records.arrays import Complexes

_TAIL_RESOLUTIONS = 100  # how much of the tail is examined; a resolution is 1/bandwidth
_FEWEST_RESOLUTIONS = 30  # fewer cannot show the gaps between resonances
_LEAST_FILL = 0.6  # the median over the mean, along frequency: 0.7 to 1 for a room, under 0.5 for antennas
_FAINTEST, _LOUDEST = 1e-5, 1e-2  # in power, under the direct path
_MASKED_SHARE = 0.2  # of a decaying tail's power lies under the mask
_LEAKAGE = 1e-6  # of the strongest frequency's power into the others, through the window
_OVER_NOISE = 4.0
_WINDOW_BETA = 9.0
_MOST_ROWS = 16


def reverberation_power(
    rows: Complexes, facing_trace: Complexes, path_cells: float, own_cells: float, noise_power: float
) -> float:
    """The tail's power against the direct path's, or 0 if it may be the antenna's own.

    Delays are in resolutions: that of the direct path, and how long after it the antenna surely rings.
    """
    points = rows.shape[1]
    # The second half of the period may hold the front of a long pulse, which also fills the band.
    length = min(max(_TAIL_RESOLUTIONS, 10 * own_cells), points / 2 - own_cells)
    if length < _FEWEST_RESOLUTIONS:
        return 0.0
    through = (np.arange(points) - path_cells - own_cells) % points / length
    mask = np.where(through < 1, np.sin(np.pi * through) ** 2, 0)
    window, middle = np.kaiser(points, _WINDOW_BETA), slice(points // 6, -(points // 6))
    late = fft.fft(fft.ifft(rows[:: len(rows) // _MOST_ROWS + 1] * window) * mask)[:, middle] / window[middle]
    tail = np.mean(np.abs(late) ** 2, axis=0)
    direct = ndimage.uniform_filter1d(np.abs(facing_trace) ** 2, points // 10)[middle] + noise_power
    typical = float(np.median(tail / direct))
    fills_band = typical > _LEAST_FILL * np.mean(tail / direct)
    floor = max(_OVER_NOISE * noise_power * np.mean(mask**2), _LEAKAGE * direct.max())
    heard = _FAINTEST < typical < _LOUDEST and np.median(tail) > floor
    return typical / _MASKED_SHARE if fills_band and heard else 0.0
