"""pytest fixtures for testing your own scripts on the simulated range. Installing antrange registers them.

pytest loads this for every project, so nothing heavy is imported until a fixture is used.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from ..mock_devices.bench import SimulatedBench


@pytest.fixture
def make_simulated_bench() -> Iterator[Callable[..., "SimulatedBench"]]:
    """Call it with the families and any field of SimulatedRange: (analyser="rs", mounting_offset_deg=7)."""
    from ..mock_devices.bench import SimulatedBench
    from ..mock_devices.range import SimulatedRange
    from ..mock_devices.turntables import Mechanics

    with contextlib.ExitStack() as benches:

        def make(
            analyser: str = "pna",
            turntable: str = "grbl",
            mechanics: Mechanics | None = None,
            bus: str = "socket",
            **fields: Any,
        ) -> SimulatedBench:
            return benches.enter_context(
                SimulatedBench(SimulatedRange(**fields), analyser, turntable, mechanics, bus=bus)
            )

        yield make


@pytest.fixture
def simulated_bench(make_simulated_bench: Callable[..., "SimulatedBench"]) -> "SimulatedBench":
    """A PNA at `.resource` and a GRBL table at `.port`, with the demo's horn on `.range`."""
    return make_simulated_bench()
