import contextlib

import pytest
from support.analysers import FAMILIES, Rig


@pytest.fixture
def bus():
    return "socket"


@pytest.fixture
def make_rig(bus):
    with contextlib.ExitStack() as rigs:
        yield lambda *arguments, **fields: rigs.enter_context(Rig(*arguments, bus=bus, **fields))


@pytest.fixture(params=FAMILIES)
def family(request):
    return request.param


@pytest.fixture
def rig(make_rig, family):
    return make_rig(family)


def pytest_collection_modifyitems(items):
    """Of the slow tests through a Prologix adapter, only the HP's are worth their time."""

    def is_spare(item):
        given = item.callspec.params if hasattr(item, "callspec") else {}
        is_other_family = given.get("family", "hp8720") != "hp8720"
        return given.get("bus") == "prologix" and is_other_family and item.get_closest_marker("slow")

    items[:] = [item for item in items if not is_spare(item)]
