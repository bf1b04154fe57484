"""saved_downlink.grc is as the Companion saved it for version 0.1.0. Never edit it."""

import re
from pathlib import Path

import pytest
from flowgraphs import compile_flowgraphs, run_script


def test_a_flowgraph_saved_with_the_first_release_still_gives_its_ber(tmp_path):
    [script] = compile_flowgraphs(tmp_path, Path(__file__).with_name("saved_downlink.grc"))
    errors, bits = map(int, re.search(r"\((\d+) of (\d+) bits\)", run_script(script)).groups())
    assert 1000 <= errors < 1096  # It stops with the vector that reaches 1000 errors.
    assert errors / bits == pytest.approx(1.8e-2, rel=0.15)  # NL1P at (32, 128, 8) and 10 dB
