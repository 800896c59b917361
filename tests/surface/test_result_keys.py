"""A program that reads a release's JSON finds the same keys."""

import json
from pathlib import Path

import pytest
from surface.describe import result_keys


@pytest.mark.timeout(900)
@pytest.mark.slow
def test_released_result_keys_remain(tmp_path):
    released = json.loads(Path(__file__).with_name("d628d74.json").read_text(encoding="utf-8"))
    now = result_keys(tmp_path)
    lost = {
        command: sorted(set(keys) - set(now[command])) for command, keys in released["result_keys"].items()
    }
    assert {command: keys for command, keys in lost.items() if keys} == {}
