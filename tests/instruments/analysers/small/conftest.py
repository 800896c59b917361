import contextlib

import pytest
from support.small_analysers import SMALL_FAMILIES, SmallRig


@pytest.fixture
def make_rig():
    with contextlib.ExitStack() as rigs:
        yield lambda *arguments, **fields: rigs.enter_context(SmallRig(*arguments, **fields))


@pytest.fixture(params=SMALL_FAMILIES)
def family(request):
    return request.param
