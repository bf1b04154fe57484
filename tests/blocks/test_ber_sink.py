import math

import numpy as np
import pmt
import pytest
from flowgraphs import run, source, tag
from gnuradio import blocks, gr, onebit

RNG = np.random.default_rng(0)
SENT = RNG.integers(8, size=(1000, 3), dtype=np.uint8)
DECIDED = np.where(RNG.random(SENT.shape) < [0.1, 0.3, 0], SENT[::-1], SENT)
WRONG_BITS = np.unpackbits((SENT ^ DECIDED)[..., None], axis=-1).sum(axis=-1)


def count(
    sent=SENT, decided=DECIDED, *, chunk=None, repeat=False, tags=(), display=None, **options
):
    sink = onebit.ber_sink(sent.shape[1], 8, **options)
    if chunk:
        sink.set_max_noutput_items(chunk)
    graph = gr.top_block()
    graph.connect(source(sent, repeat=repeat), sink)
    graph.connect(source(decided, tags, repeat), (sink, 1))
    if display:
        graph.connect(sink, display)
    run(graph)
    return sink


def test_counts_match_numpy_in_all_and_by_user():
    sink, wrong = count(), SENT != DECIDED
    assert (sink.bits(), sink.bit_errors()) == (9000, WRONG_BITS.sum())
    assert (sink.symbols(), sink.symbol_errors()) == (3000, wrong.sum())
    assert (sink.ber(), sink.ser()) == (WRONG_BITS.sum() / 9000, wrong.mean())
    assert sink.bit_errors_per_user() == WRONG_BITS.sum(axis=0).tolist()
    assert sink.symbol_errors_per_user() == wrong.sum(axis=0).tolist()
    assert sink.ber_per_user() == (WRONG_BITS.sum(axis=0) / 3000).tolist()
    assert sink.ser_per_user() == wrong.mean(axis=0).tolist()


def test_no_rate_is_made_up_before_anything_is_counted():
    sink = count()
    sink.reset()
    assert sink.bits() == 0
    assert all(map(math.isnan, [sink.ber(), sink.ser(), *sink.ber_per_user()]))
    assert sink.summary() == "no bits were counted"


@pytest.mark.parametrize("chunk", [1, 7, None])
def test_an_endless_graph_ends_on_the_very_item_that_reaches_a_count(chunk):
    errors = WRONG_BITS.sum(axis=1).cumsum()
    last = np.argmax(errors >= 100)
    sink = count(chunk=chunk, repeat=True, max_errors=100)
    assert (sink.bits(), sink.bit_errors(), sink.error()) == (9 * (last + 1), errors[last], "")
    sink = count(chunk=chunk, repeat=True, max_errors=10**6, max_bits=1000)
    assert (sink.bits(), sink.bit_errors()) == (9 * 112, errors[111])


@pytest.mark.parametrize("delay", [1, 13, 2000])
@pytest.mark.parametrize("chunk", [1, None])
def test_with_a_delay_every_sent_item_is_still_compared(delay, chunk):
    late = np.vstack([np.full((delay, 3), 255, np.uint8), DECIDED])
    sink = count(SENT, late, chunk=chunk, delay=delay)
    assert (sink.bits(), sink.bit_errors(), sink.error()) == (9000, WRONG_BITS.sum(), "")


class Lag(gr.sync_block):
    """A delay line that, like a filter, gives one item for each that it takes."""

    def __init__(self, users, delay):
        super().__init__("lag", [(np.uint8, users)], [(np.uint8, users)])
        self.line = np.zeros((delay, users), np.uint8)

    def work(self, inputs, outputs):
        outputs[0][:], self.line = np.split(np.vstack([self.line, inputs[0]]), [len(inputs[0])])
        return len(outputs[0])


def test_a_delay_longer_than_the_label_buffer_does_not_freeze_the_graph():
    labels, lag = source(RNG.integers(8, size=(500, 1024))), Lag(1024, 300)
    sink, graph = onebit.ber_sink(1024, 8, delay=300), gr.top_block()
    graph.connect(labels, sink)
    graph.connect(labels, lag, (sink, 1))
    run(graph)
    assert (sink.symbols(), sink.bit_errors()) == (200 * 1024, 0)


def test_streams_of_unequal_length_are_compared_to_the_end_of_the_shorter():
    assert count(SENT[:200]).symbols() == count(SENT, DECIDED[:200]).symbols() == 600


@pytest.mark.parametrize("chunk", [3, None])
def test_the_output_carries_the_running_ber_up_to_the_last_item(chunk):
    display = blocks.vector_sink_f()
    count(chunk=chunk, display=display, max_bits=9 * 500)
    expected = WRONG_BITS.sum(axis=1).cumsum() / (9 * np.arange(1, 1001))
    np.testing.assert_allclose(display.data(), expected[:500], rtol=1e-6)


@pytest.mark.parametrize("chunk", [7, None])
def test_counting_starts_afresh_on_the_item_with_the_reset_tag(chunk):
    tags = [tag(100, pmt.PMT_T, "snr_db"), tag(600, pmt.PMT_T, "snr_db"), tag(700, pmt.PMT_T, "x")]
    sink = count(chunk=chunk, tags=tags, reset_tag="snr_db")
    assert (sink.bits(), sink.bit_errors()) == (9 * 400, WRONG_BITS[600:].sum())
    assert count(tags=tags).bits() == 9000


@pytest.mark.parametrize("port", ["sent", "decided"])
def test_a_label_out_of_range_ends_the_count_and_names_the_input(port):
    streams = {"sent": SENT.copy(), "decided": DECIDED.copy()}
    streams[port][41, 2] = 8
    sink = count(**streams, repeat=True)
    assert sink.error() == f"item 41: {port} input: expected labels from 0 to 7, got 8 for user 2"
    assert sink.bits() == 9 * 41


def test_the_summary_is_printed_once_with_counts_beside_rates(capfd):
    sink = count(print_summary=True)
    assert capfd.readouterr().out == sink.summary() + "\n"
    assert sink.summary().startswith(f"BER {sink.ber():.3e} ({sink.bit_errors()} of 9000 bits)")
