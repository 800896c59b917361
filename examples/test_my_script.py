"""Test your own script on the simulated range. Run it with pytest; antrange brings the fixtures."""

import pytest
from measure_a_cut import beamwidth_deg

from antrange.mock_devices.antennas import SmoothAntenna
from antrange.records.errors import InstrumentError


@pytest.mark.parametrize("analyser", ["pna", "rs"])
def test_script_finds_a_known_width(make_simulated_bench, analyser):
    antenna = SmoothAntenna(gain_dbi_at_10ghz=15, half_widths_deg=(10, 14))
    bench = make_simulated_bench(analyser, antenna=antenna, mounting_offset_deg=7)
    assert beamwidth_deg(bench.resource, bench.port) == pytest.approx(24, abs=0.2)


def test_script_stops_at_a_limit_switch(simulated_bench):
    simulated_bench.range.faults.stage("limit_alarm", after=10)
    with pytest.raises(InstrumentError, match="limit switch"):
        beamwidth_deg(simulated_bench.resource, simulated_bench.port)
