import numpy as np
import pytest

from antrange.instruments.analysers._segments import split
from antrange.records.settings import SweepSettings

HP_COUNTS = (3, 11, 21, 51, 101, 201, 401, 801, 1601)


@pytest.mark.parametrize("counts", [HP_COUNTS, range(2, 1602), range(1, 202)])
def test_segments_of_allowed_sizes_stay_in_the_band_and_make_the_grid(counts):
    for points in [*range(2, 430), 1600, 1601, 1602, 1801, 3203, 20_001]:
        segments = split(SweepSettings("S21", 1e9, 7e9, points), counts, 1.0)
        joined_hz = np.concatenate([np.linspace(s.start_hz, s.stop_hz, s.points)[s.keep] for s in segments])
        assert np.allclose(joined_hz, np.linspace(1e9, 7e9, points), rtol=1e-12, atol=0)
        assert all(s.points in counts and 1e9 <= s.start_hz < s.stop_hz <= 7e9 for s in segments)
        assert sum(s.points for s in segments) <= 2 * points
        assert len(segments) == 1 or points not in counts
