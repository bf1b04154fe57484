import os
import shutil
import subprocess

import pytest
from shell import EXAMPLE

# Stands in for the Companion: it compiles the flowgraph, as pressing F5 does.
COMPILE = """#!/usr/bin/env python3
import sys
from gnuradio import onebit
from gnuradio.grc.compiler import main
main()
"""


@pytest.fixture
def display():
    if not shutil.which("Xvfb") or not shutil.which("xdotool"):
        pytest.skip("needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def test_window_opens_on_an_example_with_these_blocks_loaded(installed, user, display):
    user = user.setting(DISPLAY=display, NO_AT_BRIDGE="1", PYTHONUNBUFFERED="1")
    with subprocess.Popen(
        [installed / "bin/onebit", "companion", EXAMPLE],
        cwd=user.folder,
        env=user.environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as companion:
        try:
            found = user.attempt("timeout", "180", "xdotool", "search", "--sync", "--name", EXAMPLE)
        finally:
            companion.terminate()
        log = companion.stdout.read()
    assert found.returncode == 0, log
    assert str(installed / "share/gnuradio/grc/blocks") in log
    assert "Error" not in log


def test_example_compiles_from_a_copy_whose_changes_are_kept(installed, user, tmp_path):
    (tmp_path / "gnuradio-companion").write_text(COMPILE)
    (tmp_path / "gnuradio-companion").chmod(0o755)
    user = user.setting(DISPLAY=":0", PATH=f"{tmp_path}{os.pathsep}{user.environment['PATH']}")
    script = user.folder / f"{EXAMPLE}.py"

    user.run(installed / "bin/onebit", "companion", EXAMPLE)
    assert "onebit.psk_mapper" in script.read_text()

    (copy,) = user.folder.rglob(f"{EXAMPLE}.grc")
    changed = copy.read_text() + "# my change\n"
    copy.write_text(changed)
    user.run(installed / "bin/onebit", "companion", f"{EXAMPLE}.grc")
    assert copy.read_text() == changed


def test_unknown_example_gets_the_list_of_names(installed, user):
    done = user.attempt(installed / "bin/onebit", "companion", "downlnk")
    assert done.returncode == 2
    assert EXAMPLE in done.stderr
    assert EXAMPLE in user.run(installed / "bin/onebit", "companion", "--list")


def test_missing_display_is_explained(installed, user):
    done = user.attempt(installed / "bin/onebit", "companion")
    assert done.returncode == 2
    assert "DISPLAY is not set" in done.stderr
