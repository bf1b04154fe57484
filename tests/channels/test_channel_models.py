"""Each model against its own statistics. Tolerances are about five standard errors."""

import json
import pickle

import numpy as np
import pytest
from gnuradio.onebit import channel_source
from scipy import stats


def true_channels(users, antennas, count, first=0, **model):
    return channel_source(users, antennas, 1, **model).draw(first, count)[1].astype(complex)


def correlation(a, b):
    return np.mean(a * b.conj())


def test_rayleigh_entries_are_unit_circular_gaussians_and_independent():
    H = true_channels(8, 16, 2000)
    assert stats.kstest(np.sqrt(2) * H.view(float).ravel(), "norm").pvalue > 1e-4
    assert stats.kstest(np.abs(H.ravel()) ** 2, "expon").pvalue > 1e-4
    assert abs(np.mean(H * H)) < 0.015
    for axis in range(3):
        assert abs(correlation(H, np.roll(H, 1, axis))) < 0.01


def test_neighbouring_seeds_give_unrelated_channels():
    a, b = (channel_source(8, 16, seed).draw(0, 1000)[0] for seed in (0, 1))
    for shift in (-1, 0, 1):
        assert abs(correlation(a, np.roll(b, shift, 0))) < 0.015


@pytest.mark.parametrize("r", [0.3, 0.9, 1])
def test_antenna_correlation_falls_exponentially_along_the_array(r):
    H = true_channels(4, 8, 10000, antenna_correlation=r)
    rows, index = H.reshape(-1, 8), np.arange(8)
    expected = r ** np.abs(index[:, None] - index)
    np.testing.assert_allclose(rows.T @ rows.conj() / len(rows), expected, atol=0.025)
    assert abs(correlation(H[:, 0], H[:, 1])) < 0.05


def test_rician_mean_is_the_steering_vector_and_its_envelope_is_rice():
    angles, factor = np.array([-50, 0, 30]), 4
    H = true_channels(3, 8, 10000, rician_factor=factor, angles=angles)
    steering = np.exp(1j * np.pi * np.outer(np.sin(np.radians(angles)), np.arange(8)))
    np.testing.assert_allclose(H.mean(0), np.sqrt(factor / (factor + 1)) * steering, atol=0.02)
    envelope = stats.rice(np.sqrt(2 * factor), scale=np.sqrt(0.5 / (factor + 1)))
    assert stats.kstest(np.abs(H[:500]).ravel(), envelope.cdf).pvalue > 1e-4


def test_random_angles_fill_the_sector_and_stay_put_while_a_channel_ages():
    def degrees(**model):
        H = true_channels(4, 2, 1000, rician_factor=1e9, **model)
        return np.degrees(np.arcsin(np.angle(H[..., 1] / H[..., 0]) / np.pi))

    assert stats.kstest(degrees().ravel(), stats.uniform(-60, 120).cdf).pvalue > 1e-4
    assert np.ptp(degrees(time_correlation=0.5), axis=0).max() < 0.1


def test_path_loss_sets_each_users_mean_power():
    power = np.mean(np.abs(true_channels(3, 32, 2000, path_loss_db=[0, 10, -3])) ** 2, axis=(0, 2))
    np.testing.assert_allclose(10 * np.log10(power), [0, -10, 3], atol=0.1)


@pytest.mark.parametrize("rho", [0.2, 0.9, 0.999])
@pytest.mark.parametrize("first", [0, 240, 2**40 - 17])
def test_ageing_correlates_every_two_blocks_by_their_distance(rho, first):
    H = true_channels(32, 512, 32, first, time_correlation=rho).reshape(32, -1)
    index = np.arange(32)
    expected = rho ** np.abs(index[:, None] - index)
    np.testing.assert_allclose(H @ H.conj().T / H.shape[1], expected, atol=0.04)
    steps = np.mean(np.abs(np.diff(H, axis=0)) ** 2, axis=1)
    np.testing.assert_allclose(steps, 2 * (1 - rho), rtol=0.04)


def test_a_time_correlation_of_one_freezes_the_channel():
    H = true_channels(2, 4, 5, time_correlation=1)
    assert (H[0] == H).all() and H.all()


def test_the_estimate_keeps_each_users_power_and_has_the_stated_share_of_error():
    known, true = channel_source(2, 32, csi_error=0.2, path_loss_db=[0, 20]).draw(0, 2000)
    error = known - np.sqrt(0.8) * true
    for values, share in ((known, 1), (error, 0.2)):
        power = np.mean(np.abs(values) ** 2, axis=(0, 2))
        np.testing.assert_allclose(power, share * np.array([1, 0.01]), rtol=0.02)
    assert abs(correlation(error[:, 0], true[:, 0])) < 0.01


def test_imperfect_csi_leaves_the_true_channel_as_it_was():
    perfect = true_channels(2, 4, 9, time_correlation=0.5)
    imperfect = true_channels(2, 4, 9, time_correlation=0.5, csi_error=0.3, csi_delay=2)
    np.testing.assert_array_equal(perfect, imperfect)


def test_delayed_csi_is_the_channel_of_earlier_blocks_even_at_the_start():
    known, true = channel_source(32, 512, time_correlation=0.9, csi_delay=3).draw(0, 8)
    np.testing.assert_array_equal(known[3:], true[:-3])
    assert correlation(known[0], true[0]).real == pytest.approx(0.9**3, abs=0.04)


def test_a_channel_depends_only_on_its_seed_and_index():
    model = {"rician_factor": 1, "time_correlation": 0.95, "csi_error": 0.1, "csi_delay": 5}
    source = channel_source(2, 5, 7, antenna_correlation=0.4, **model)
    whole, copy = np.array(source.draw(0, 1100)), pickle.loads(pickle.dumps(source))
    for first, count in [(1023, 3), (0, 1), (511, 300), (77, 0)]:
        np.testing.assert_array_equal(copy.draw(first, count), whole[:, first : first + count])
    assert json.loads(json.dumps(source.describe())) == source.describe()
    assert not source.independent


@pytest.mark.parametrize(
    "settings",
    [
        {"users": 0},
        {"users": None},
        {"antennas": 4097},
        {"seed": -1},
        {"antenna_correlation": 1.1},
        {"time_correlation": float("nan")},
        {"rician_factor": -1},
        {"angles": [0, 0]},
        {"angles": [0, 91], "rician_factor": 1},
        {"path_loss_db": [1, 2, 3]},
        {"path_loss_db": 3},
        {"csi_error": "0.1"},
        {"csi_delay": 0.5},
        {"scaling": "each"},
        {"axes": "kn"},
        {"rician_factor": 1, "file": np.ones((2, 4), complex)},
    ],
    ids=str,
)
def test_a_bad_setting_is_refused_by_name(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        channel_source(**{"users": 2, "antennas": 4} | settings)
