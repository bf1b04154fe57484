import shutil
import sysconfig
from pathlib import Path

import pytest
from shell import CHECKOUT, copy_checkout, printed_ber


@pytest.fixture
def bare(user):
    """A shell whose PATH holds only basic programs, and a function that adds a stand-in."""
    programs = user.folder / "bin"
    programs.mkdir()
    for name in ("bash", "cat", "dirname", "env", "grep", "mkdir"):
        (programs / name).symlink_to(shutil.which(name))
    shutil.copytree(CHECKOUT / "scripts", user.folder / "scripts")

    def stand_in(name, script):
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)

    return user.setting(PATH=str(programs)), stand_in


def pretend_debian(stand_in, user_id, lacking):
    stand_in("id", f"echo {user_id}")
    stand_in("dpkg-query", f'shift 2; for p; do [ $p = "{lacking}" ] || echo installed:$p; done')
    stand_in("apt-get", 'echo "apt-get $*" >>"$HOME/calls"')


@pytest.mark.parametrize("script", ["scripts/run", "scripts/test"])
def test_system_without_apt_is_told_what_to_install(bare, script):
    shell, _ = bare
    done = shell.attempt("bash", script)
    assert done.returncode == 1
    assert done.stdout == ""
    for need in ("not found: c++ cmake", "GNU Radio 3.10", "Highway", "Eigen", "pybind11"):
        assert need in done.stderr


@pytest.mark.parametrize(
    ("user_id", "lacking", "programs"),
    [
        (0, "libhwy-dev", ["apt-get", "apt-get"]),
        (1000, "libhwy-dev", ["sudo", "apt-get", "sudo", "apt-get"]),
        (1000, "", []),
    ],
)
def test_only_what_is_missing_is_installed_with_sudo_only_if_needed(
    bare, user_id, lacking, programs
):
    shell, stand_in = bare
    pretend_debian(stand_in, user_id, lacking)
    stand_in("sudo", 'echo sudo >>"$HOME/calls"; exec "$@"')
    (shell.folder / "calls").touch()

    said = shell.attempt("bash", "scripts/run").stderr

    calls = (shell.folder / "calls").read_text().splitlines()
    assert [call.split()[0] for call in calls] == programs
    if lacking:
        assert f"apt-get: {lacking}\n" in said
        assert [word for word in calls[-1].split()[2:] if word[0].islower()] == [lacking]


def test_user_without_sudo_is_given_the_command_for_root(bare):
    shell, stand_in = bare
    pretend_debian(stand_in, 1000, "cmake")
    done = shell.attempt("bash", "scripts/run")
    assert done.returncode == 1
    assert "As root, run: apt-get install cmake" in done.stderr


def test_run_sets_up_once_in_a_path_with_a_space_and_follows_the_source(
    builder, workspace, user, tmp_path
):
    # Lend this run's libraries to the new venv, so that pip has nothing to download.
    for library in Path(sysconfig.get_path("purelib")).iterdir():
        if not library.name.startswith(("gnuradio", "gr_onebit")):
            (tmp_path / library.name).symlink_to(library)
    ccache = builder.run("ccache", "--get-config", "cache_dir").strip()
    shell = builder.setting(PYTHONPATH=str(tmp_path), HOME=str(user.folder), CCACHE_DIR=ccache)
    checkout = copy_checkout(workspace / "second checkout")
    command = checkout / "python/onebit/cli/commands/where.py"
    command.write_text("import os\nadd_arguments = id\ndef run(args): print(os.getcwd()); return 7")
    run = checkout / "scripts/run"

    assert 0 < printed_ber(shell.run(run)) < 0.1

    again = shell.attempt(run, "where")
    assert (again.returncode, again.stdout, again.stderr) == (7, f"{workspace}\n", "")

    command.unlink()
    assert "invalid choice" in shell.attempt(run, "where").stderr
