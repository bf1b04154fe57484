import os
from pathlib import Path

import pytest
from gnuradio import onebit


@pytest.fixture(params=onebit.simd_targets())
def simd_target(request):
    """Runs a test once on each instruction set that this machine has."""
    onebit.set_simd_target(request.param)
    yield request.param
    onebit.set_simd_target()


@pytest.fixture
def measured_channels():
    """The folder of other groups' channel files, which are not part of this project."""
    folder = os.environ.get("ONEBIT_TEST_CHANNELS")
    if not folder:
        pytest.skip("ONEBIT_TEST_CHANNELS does not name a folder of channel files")
    return Path(folder)
