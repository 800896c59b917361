import contextlib

import pytest
from support.analysers import FAMILIES, Rig


@pytest.fixture
def make_rig():
    with contextlib.ExitStack() as rigs:
        yield lambda *arguments, **fields: rigs.enter_context(Rig(*arguments, **fields))


@pytest.fixture(params=FAMILIES)
def family(request):
    return request.param


@pytest.fixture
def rig(make_rig, family):
    return make_rig(family)
