"""Recordings from the command and from the block, read back with the sigmf package."""

import gc

import numpy as np
import pmt
import pytest
from flowgraphs import rayleigh, run, source, tag
from gnuradio import gr, onebit
from gnuradio.onebit.cli.commands import precode as command
from gnuradio.onebit.cli.main import main
from testbed_parts import assert_precoded_from_its_companions, read_back


@pytest.mark.parametrize("piece", [2**20, 200, 30])
def test_the_command_records_what_the_precoder_makes_of_a_files_channels(
    piece, tmp_path, monkeypatch
):
    monkeypatch.setattr(command, "PIECE", piece)
    H, base = rayleigh(5, 2, 6), tmp_path / "run.1"
    np.save(tmp_path / "h.npy", H)
    flags = f"--channel-file {tmp_path}/h.npy --users 2 --antennas 6 --psk 4 --symbols 47"
    assert main(["precode", *flags.split(), "--sigmf", str(base)]) == 0
    x, stored = assert_precoded_from_its_companions(base, "nl1p")
    assert x.shape == (47, 6) and stored["channel_starts"].tolist() == [0, 10, 20, 30, 40]
    assert np.allclose(stored["channels"], H / np.sqrt(np.mean(abs(H) ** 2)), atol=1e-5)


def test_a_failure_leaves_the_earlier_recording_whole(tmp_path, capsys):
    flags = ["precode", "--users", "1", "--antennas", "2", "--sigmf", f"{tmp_path}/a.sigmf-meta"]
    assert main([*flags, "--symbols", "3"]) == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main([*flags, "--algorithm", "squid"]) == 2 and "snr_db" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before and len(before) == 5


def record(base, x, tags=()):
    graph, sink = gr.top_block(), onebit.sigmf_sink(base, x.shape[1])
    sink.set_max_noutput_items(7)
    graph.connect(source(x, tags), sink)
    run(graph)
    return sink


@pytest.mark.parametrize("antennas", [1, 3])
def test_the_block_keeps_every_sample_and_the_later_of_two_tags(antennas, tmp_path):
    x, H = rayleigh(50, antennas), rayleigh(3, 2, antennas)
    assert record(tmp_path / "a", x, [tag(0, H[0]), tag(9, H[1]), tag(9, H[2])]).error() == ""
    samples, stored = read_back(tmp_path / "a")
    assert np.array_equal(samples.reshape(x.shape), x) and "symbols" not in stored
    assert np.array_equal(stored["channels"], H[::2]) and list(stored["channel_starts"]) == [0, 9]


@pytest.mark.parametrize("fault", [None, rayleigh(7), pmt.PMT_T, np.full(3, np.inf)])
def test_bad_data_ends_the_recording_after_the_earlier_samples(fault, tmp_path):
    x = rayleigh(50, 3)
    x[20 if fault is None else 40, 1] = np.nan
    sink = record(tmp_path / "a", x, [] if fault is None else [tag(20, fault)])
    assert sink.error().startswith("item 20: expected")
    assert np.array_equal(read_back(tmp_path / "a")[0], x[:20])


def test_the_block_survives_when_only_the_flowgraph_refers_to_it(tmp_path):
    graph = gr.top_block()
    graph.connect(source(rayleigh(5, 2)), onebit.sigmf_sink(tmp_path / "a", 2))
    gc.collect()
    run(graph)
    assert np.array_equal(read_back(tmp_path / "a")[0], rayleigh(5, 2))


@pytest.mark.parametrize(("base", "words"), [("", "base"), ("/no/such/a", "does not exist")])
def test_a_place_that_cannot_be_written_is_refused_at_once(base, words):
    with pytest.raises(ValueError, match=words):
        onebit.sigmf_sink(base, 2)
