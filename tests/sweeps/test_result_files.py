import json
import struct

import pytest
from counting import csv_rows
from gnuradio import onebit

AWKWARD = ["=cmd|x", r"_cost $\frac$, “é”"]


@pytest.fixture(scope="module")
def result():
    algorithms = dict(zip(AWKWARD, ["zf", ("nl1p", {"iterations": 50})], strict=True))
    return onebit.sweep(2, 16, 4, [-5, 0, 30], algorithms, channels=20, seed=9)


def test_a_saved_result_loads_unchanged(result, tmp_path):
    result.save(tmp_path / "result.json")
    assert onebit.load_result(tmp_path / "result.json") == result
    assert (result.version, result.parameters["seed"]) == (onebit.__version__, 9)


def test_the_csv_holds_exact_numbers_the_parameters_and_no_formula(result, tmp_path):
    result.save_csv(tmp_path / "out.csv")
    rows = csv_rows(tmp_path / "out.csv")
    assert [row["algorithm"] for row in rows[::3]] == ["'=cmd|x", AWKWARD[1]]
    for row, point in zip(rows, result.points, strict=True):
        for column in ("snr_db", "bits", "bit_errors", "ber", "ber_high", "expected_ber", "ser"):
            assert float(row[column]) == getattr(point, column)
    stored = [rows[-1][key] for key in ("users", "antennas", "psk", "seed", "options", "version")]
    assert stored == ["2", "16", "4", "9", "iterations=50", onebit.__version__]


def test_the_plot_shows_no_errors_as_a_bound_and_labels_as_typed(result):
    axes = result.plot().axes[0]
    bounds = [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == "v"]
    assert bounds == [[[30, result.curve(label)[-1].ber_high]] for label in AWKWARD]
    assert axes.get_ylim()[0] < result.points[-1].ber_high
    assert axes.get_legend().get_texts()[1].get_text().startswith(r"_cost \$")


def test_plots_are_written_in_each_format_with_their_parameters(result, tmp_path):
    for name, start in (("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")):
        result.plot(tmp_path / name)
        content = (tmp_path / name).read_bytes()
        assert content.startswith(start) and b"block_length" in content
        assert b"/Type3" not in content
    assert struct.unpack(">I", (tmp_path / "a.png").read_bytes()[16:20])[0] > 1000
    with pytest.raises(ValueError, match=r"\.png, \.pdf or \.svg"):
        result.plot(tmp_path / "a.bmp")


@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda stored: "", "cut off"),
        (lambda stored: json.dumps(stored)[:300], "cut off"),
        (lambda stored: "[" * 100_000, "not a sweep result"),
        (lambda stored: "[1]", "not a sweep result"),
        (lambda stored: json.dumps({**stored, "format_version": 2}), "version 2.*upgrade"),
        (lambda stored: json.dumps({**stored, "points": [{}]}), "lacks 'algorithm'"),
        (lambda stored: json.dumps({**stored, "parameters": {}}), "damaged"),
        (lambda stored: json.dumps(stored).replace('"bits": 800', '"bits": "8"'), "bits is '8'"),
    ],
)
def test_a_damaged_file_is_refused_by_name(result, tmp_path, damage, message):
    path = tmp_path / "result.json"
    result.save(path)
    path.write_text(damage(json.loads(path.read_text())))
    with pytest.raises(ValueError, match=f"result.json.*{message}"):
        onebit.load_result(path)
