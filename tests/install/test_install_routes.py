import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
from shell import CHECKOUT, GNURADIO_PYTHON, assert_usable, cmake_build, traces

BLOCKS = "share/gnuradio/grc/blocks"
IMPORT = (GNURADIO_PYTHON, "-c", "from gnuradio import onebit")


def make_venv(builder, folder):
    builder.run(GNURADIO_PYTHON, "-m", "venv", "--system-site-packages", folder)
    return folder / "bin/python"


def test_cmake_installs_into_the_default_prefix_and_uninstalls(builder, source, user, tmp_path):
    local = tmp_path / "local"
    local.mkdir()
    build = cmake_build(builder, source)
    user = user.with_mounts(["--bind", local, "/usr/local"])

    user.run("cmake", "--install", build)
    assert_usable(user, Path("/usr/local"), GNURADIO_PYTHON)

    user.run("cmake", "--build", build, "--target", "uninstall")
    assert traces(local) == []
    assert user.attempt(*IMPORT).returncode != 0


def test_cmake_installs_into_a_home_and_uninstalls_only_its_own_files(builder, source, user):
    prefix = user.folder / ".local"
    build = cmake_build(builder, source, f"-DCMAKE_INSTALL_PREFIX={prefix}")

    user.run("cmake", "--install", build)
    assert_usable(user, prefix, GNURADIO_PYTHON, GRC_BLOCKS_PATH=str(prefix / BLOCKS))

    neighbour = prefix / BLOCKS / "another_module.block.yml"
    neighbour.touch()
    builder.run("cmake", "--build", build, "--target", "uninstall")
    assert traces(prefix) == []
    assert neighbour.exists()


def test_deb_installs_with_dpkg_and_is_removed_without_a_trace(builder, source, user, tmp_path):
    if not shutil.which("dpkg") or os.geteuid() != 0:
        pytest.skip("needs dpkg, and root for a private copy of /usr")
    mounts = []
    for folder in ("usr", "var/lib/dpkg", "var/log"):
        changes, work = tmp_path / "changes" / folder, tmp_path / "work" / folder
        changes.mkdir(parents=True)
        work.mkdir(parents=True)
        layers = f"lowerdir=/{folder},upperdir={changes},workdir={work}"
        mounts.append(["-t", "overlay", "overlay", "-o", layers, f"/{folder}"])
    user = user.with_mounts(*mounts)
    build = cmake_build(builder, source, "-DCMAKE_INSTALL_PREFIX=/usr")
    builder.run("cpack", "--config", build / "CPackConfig.cmake", "-B", tmp_path)

    user.run("dpkg", "--install", *tmp_path.glob("gr-onebit_*.deb"))
    assert_usable(user, Path("/usr"), GNURADIO_PYTHON)

    user.run("dpkg", "--remove", "gr-onebit")
    assert traces(tmp_path / "changes/usr") == []
    assert user.attempt(*IMPORT).returncode != 0


def test_wheel_built_from_the_sdist_installs_and_uninstalls(builder, source, user, tmp_path):
    # Given no --wheel or --sdist, `build` makes the sdist, and the wheel from that.
    builder.run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {"gnuradio/onebit/_native.pyi", "gnuradio/onebit/py.typed"} <= set(names)
    assert "gnuradio/__init__.py" not in names  # It would hide GNU Radio itself.

    venv = user.folder / "venv"
    python = make_venv(builder, venv)
    builder.run(python, "-m", "pip", "install", "--no-deps", wheel)
    assert_usable(user, venv, python, GRC_BLOCKS_PATH=str(venv / BLOCKS))

    builder.run(python, "-m", "pip", "uninstall", "--yes", "gr-onebit")
    assert traces(venv) == []


def test_pip_installs_from_a_git_url_with_its_dependencies(builder, source, user, tmp_path):
    repository = tmp_path / "repository"
    git = ["git", "--git-dir", repository, "--work-tree", source]
    builder.run("git", "init", "--bare", repository)
    builder.run(*git, "add", "--all", source)
    builder.run(*git, "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "All")

    venv = user.folder / "venv"
    python = make_venv(builder, venv)
    builder.run(python, "-m", "pip", "install", "--no-compile", f"git+{repository.as_uri()}")
    assert_usable(user, venv, python, GRC_BLOCKS_PATH=str(venv / BLOCKS))
    user.run(python, "-c", "import distributed, h5py, sigmf")


def test_editable_install_is_refused_because_it_would_hide_gnuradio(builder, source, tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "--no-build-isolation", "--no-deps"]
    done = builder.attempt(*pip, "--target", tmp_path, "--editable", source)
    assert done.returncode != 0
    assert "An editable install would hide GNU Radio" in done.stderr


def test_cpp_program_finds_the_library_and_precodes_a_vector(installed, user):
    project = shutil.copytree(CHECKOUT / "examples/cpp", user.folder / "project")
    user.run("cmake", "-S", project, "-B", "out", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={installed}")
    user.run("cmake", "--build", "out")

    output = user.run(user.folder / "out/precode_vector")

    phases = re.findall(r"sent (\S+) degrees, got (\S+)", output)
    assert len(phases) == 2
    assert all(abs(int(sent) - int(got)) < 15 for sent, got in phases)


def test_cmake_passes_over_a_pybind11_that_gnuradio_was_not_built_with(builder, source, tmp_path):
    other = tmp_path / "share/cmake/pybind11"
    other.mkdir(parents=True)
    (other / "pybind11Config.cmake").write_text('message(FATAL_ERROR "the wrong pybind11")')
    (other / "pybind11ConfigVersion.cmake").write_text(
        "set(PACKAGE_VERSION 99.0.0)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)"
    )
    build = tmp_path / "build"

    builder.run("cmake", "-S", source, "-B", build, "-GNinja", f"-DCMAKE_PREFIX_PATH={tmp_path}")

    assert str(other) not in (build / "CMakeCache.txt").read_text()
