import numpy as np
import pmt
import pytest
from flowgraphs import random_symbols, rayleigh, run_chain, tag
from gnuradio import onebit
from hypothesis import given, settings
from hypothesis import strategies as st

USERS, ANTENNAS, ORDER = 2, 5, 4
H = rayleigh(12, USERS, ANTENNAS)


def matched_filter(H, s, order):
    x = H.conj().T @ s
    return x / np.linalg.norm(x)


def quiet_channel():
    return onebit.multiuser_channel(USERS, ANTENNAS, np.inf)


def channel_of_each_item(placed, count):
    """The rule, the slow way. `placed` is a list of (offset, key), and entry i holds H[i]."""
    current, result = None, []
    for item in range(count):
        for key in ("csi", "true_channel"):
            here = [index for index, entry in enumerate(placed) if entry == (item, key)]
            current = here[-1] if here else current
        result.append(current)
    return H[result]


def placements(*keys):
    entry = st.tuples(st.integers(0, 19), st.sampled_from(keys))
    return st.lists(entry, max_size=11).map(lambda rest: [(0, "csi"), *rest])


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(placements("csi", "true_channel", "other"), st.sampled_from([1, 2, 7, None]))
def test_the_air_follows_the_winning_tag_and_passes_on_only_the_others(placed, chunk):
    x = rayleigh(20, ANTENNAS, seed=1)
    tags = [tag(offset, H[index], key) for index, (offset, key) in enumerate(placed)]
    output = run_chain(x, quiet_channel(), tags=tags, chunk=chunk)
    expected = np.einsum("lkn,ln->lk", channel_of_each_item(placed, 20), x)
    np.testing.assert_allclose(output.items, expected, atol=1e-5)
    assert output.keys() == sorted(entry for entry in placed if entry[1] == "other")


@pytest.mark.parametrize("algorithm", ["nl1p", matched_filter])
@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(placements("csi", "true_channel", "other"), st.sampled_from([1, 3, None]))
def test_a_precoder_follows_only_csi_and_passes_every_tag_once_in_place(algorithm, placed, chunk):
    s = random_symbols(20, USERS, ORDER)
    tags = [tag(offset, H[index], key) for index, (offset, key) in enumerate(placed)]
    block = onebit.precoder(USERS, ANTENNAS, ORDER, algorithm, threads=1)
    output = run_chain(s, block, tags=tags, chunk=chunk)
    known = channel_of_each_item([entry if entry[1] == "csi" else None for entry in placed], 20)
    expected = onebit.precode(known, s[:, None], ORDER, algorithm, threads=1)[:, 0]
    np.testing.assert_array_equal(output.items, expected)
    in_order = sorted(tags, key=lambda each: each.offset)
    assert output.keys() == sorted(placed, key=lambda entry: entry[0])
    assert all(pmt.equal(a.value, b.value) for a, b in zip(output.tags, in_order, strict=True))


def test_a_bad_tag_that_a_later_one_replaces_is_no_error():
    channel = quiet_channel()
    x = rayleigh(3, ANTENNAS)
    output = run_chain(x, channel, tags=[tag(0, pmt.PMT_NIL), tag(0, H[0])])
    np.testing.assert_allclose(output.items, x @ H[0].T, atol=1e-5)
    assert channel.error() == ""


@pytest.mark.parametrize("count", [0, 1, 9, 200, 1031])
@pytest.mark.parametrize("block_length", [1, 10, 10**7])
def test_n_items_in_give_n_out_with_foreign_tags_in_place(count, block_length):
    labels = np.random.default_rng(count).integers(ORDER, size=(count, USERS))
    chain = [
        onebit.psk_mapper(USERS, ORDER),
        onebit.channel_state(USERS, 16, block_length),
        onebit.precoder(USERS, 16, ORDER, "zf"),
        onebit.multiuser_channel(USERS, 16, 100),
        onebit.psk_demapper(USERS, ORDER),
    ]
    marked = sorted({0, count // 2, count - 1}) if count else []
    tags = [tag(offset, pmt.PMT_T, "mark") for offset in marked]
    output = run_chain(labels, *chain, tags=tags, chunk=64, dtype=np.uint8)
    np.testing.assert_array_equal(output.items, labels)
    assert output.keys() == [(offset, "mark") for offset in marked]
    assert [block.error() for block in chain] == [""] * 5


def test_threads_chunks_and_buffers_change_no_bit():
    def received(threads, chunk, buffer=None):
        chain = [
            onebit.channel_state(5, 19, 7, seed=3),
            onebit.nl1p_precoder(5, 19, 8, threads=threads),
            onebit.multiuser_channel(5, 19, 10, seed=3),
        ]
        for block in chain if buffer else ():
            block.set_max_output_buffer(0, buffer)
        return run_chain(random_symbols(600, 5, 8), *chain, chunk=chunk).items

    expected = received(1, None)
    np.testing.assert_array_equal(received(3, 5), expected)
    np.testing.assert_array_equal(received(2, None, buffer=512), expected)
