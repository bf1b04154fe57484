import numpy as np
import pmt
import pytest
from flowgraphs import rayleigh, run, run_chain, source, tag
from gnuradio import blocks, gr, onebit
from scipy import stats


def noise(count, users, antennas=1, snr_db=0, seed=0, chunk=None):
    channel = onebit.multiuser_channel(users, antennas, snr_db, seed)
    tags = [tag(0, np.ones((users, antennas)))]
    return run_chain(np.zeros((count, antennas)), channel, tags=tags, chunk=chunk).items


@pytest.mark.parametrize(("users", "antennas"), [(1, 1), (3, 7), (32, 128), (9, 2)])
def test_the_channel_is_applied_user_by_user_with_no_conjugate(users, antennas):
    H, x = rayleigh(users, antennas), rayleigh(20, antennas, seed=1)
    y = run_chain(x, onebit.multiuser_channel(users, antennas, np.inf), tags=[tag(0, H)]).items
    np.testing.assert_allclose(y, x @ H.T, atol=1e-4)


@pytest.mark.parametrize(("users", "antennas"), [(1, 1), (4, 16), (40, 64)])
def test_noise_power_is_one_over_the_snr_at_any_array_size(users, antennas):
    samples = noise(40_000 // users, users, antennas, snr_db=13)
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(10**-1.3, rel=0.02)


def test_the_noise_is_gaussian_far_into_the_tail_and_never_repeats():
    samples = noise(4000, 256)
    parts = samples.view(np.float32).ravel() * np.sqrt(2)
    for level in (1, 3, 4, 4.5):
        expected = 2 * stats.norm.sf(level) * parts.size
        assert abs(np.sum(np.abs(parts) > level) - expected) < 3.5 * np.sqrt(expected)
    assert len(np.unique(samples.view(np.uint64))) == samples.size


def test_noise_is_uncorrelated_between_users_items_parts_and_seeds():
    first, second = noise(20_001, 3, seed=0), noise(20_001, 3, seed=1)
    series = np.hstack([first[1:], first[:-1], second[1:], second[:-1]]).view(np.float32)
    assert np.abs(np.corrcoef(series.T) - np.eye(24)).max() < 4.5 / np.sqrt(20_000)


def test_seed_zero_repeats_exactly_whatever_the_chunks():
    np.testing.assert_array_equal(noise(500, 3), noise(500, 3, chunk=7))


def test_noise_is_independent_of_a_channel_state_with_the_same_seed():
    tagged = run_chain(np.ones((2000, 2)), onebit.channel_state(2, 1, 1, seed=5))
    channels = np.array([pmt.c32vector_elements(each.value) for each in tagged.tags])
    assert abs(np.mean(channels * noise(2000, 2, seed=5).conj())) < 4 / np.sqrt(4000)


class AtItem(gr.sync_block):
    """Passes items on, and calls `action` once from the running graph."""

    def __init__(self, offset, action):
        super().__init__("at_item", [np.complex64], [np.complex64])
        self.offset, self.action = offset, action

    def work(self, inputs, outputs):
        if self.action and self.nitems_read(0) >= self.offset:
            self.action, _ = None, self.action()
        outputs[0][:] = inputs[0]
        return len(outputs[0])


def test_a_new_snr_applies_from_exactly_the_item_that_is_tagged():
    channel, sink = onebit.multiuser_channel(1, 1, 0), blocks.vector_sink_c()
    change = AtItem(1000, lambda: channel.set_snr_db(20))
    change.set_max_noutput_items(100)
    graph = gr.top_block()
    graph.connect(source(np.zeros((60_000, 1)), [tag(0, np.ones(1))]), channel, change, sink)
    run(graph)

    [marker] = sink.tags()
    assert (pmt.to_python(marker.key), pmt.to_python(marker.value)) == ("snr_db", 20)
    assert channel.snr_db() == 20
    expected = noise(60_000, 1)[:, 0]
    expected[marker.offset :] /= 10
    np.testing.assert_allclose(sink.data(), expected, rtol=1e-5)


def test_a_bad_snr_is_refused_and_the_old_one_stays():
    channel = onebit.multiuser_channel(1, 1, 7)
    with pytest.raises(ValueError, match="snr_db"):
        channel.set_snr_db(np.nan)
    assert channel.snr_db() == 7
