import itertools

import numpy as np
import pytest
from gnuradio import onebit
from gnuradio.onebit.precoders.geometry import distance_matrix
from gnuradio.onebit.precoders.reference import best, fast
from problems import rayleigh_problems, snr_needed


def needs(H, s, order, algorithm, **options):
    return snr_needed(H, s, onebit.precode(H, s, order, algorithm, **options), order)


@pytest.mark.parametrize("size", [(32, 128, 8), (16, 128, 16)])
def test_gain_over_nl1p_at_the_papers_sizes(size):
    H, s = rayleigh_problems(*size, channels=600)
    paper = needs(H, s, size[2], "nl1p")
    assert paper - needs(H, s, size[2], "fast") >= 1.0
    assert paper - needs(H, s, size[2], "best") >= 1.6


@pytest.mark.parametrize("size", [(4, 16, 4), (3, 41, 16), (9, 50, 8)])
def test_fast_needs_the_snr_of_its_reference_on_every_simd_target(size, simd_target):
    H, s = rayleigh_problems(*size, channels=100)
    x = np.array([fast.precode(h, v[0], size[2]) for h, v in zip(H, s, strict=True)])[:, None]
    assert needs(H, s, size[2], "fast") == pytest.approx(snr_needed(H, s, x, size[2]), abs=0.4)


def test_best_reaches_the_margins_of_its_reference():
    H, s = rayleigh_problems(5, 30, 8, 8)
    x = np.array([best.precode(h, v[0], 8) for h, v in zip(H, s, strict=True)])[:, None]
    ours = onebit.margin(H, s, onebit.precode(H, s, 8, "best"), 8)
    assert ours.mean() == pytest.approx(onebit.margin(H, s, x, 8).mean(), rel=0.02)


@pytest.mark.parametrize("size", [(2, 6, 8), (3, 7, 4), (4, 6, 2)])
def test_best_finds_the_brute_force_optimum_on_small_arrays(size, simd_target):
    H, s = rayleigh_problems(*size, channels=40)
    H /= np.sqrt(np.mean(np.abs(H) ** 2, axis=(1, 2), keepdims=True))
    signs = np.array(list(itertools.product([-1, 1], repeat=2 * size[1]))).T
    pairs = zip(H, s[:, 0], strict=True)
    optimum = np.array([(distance_matrix(h, v, size[2]) @ signs).min(0).max() for h, v in pairs])
    found = onebit.margin(H, s, onebit.precode(H, s, size[2], "best"), size[2])[:, 0]
    assert np.all(found <= optimum + 1e-5)
    assert found.mean() >= 0.98 * optimum.mean()  # it weighs every distance, not just the least


GRID = [
    (antennas // share, antennas, order)
    for antennas in (8, 24, 64, 160)
    for share in (32, 8, 4, 2)
    for order in (2, 4, 16, 64)
    if share <= antennas and order <= 4 * share
]


@pytest.mark.parametrize("size", GRID, ids=str)
def test_neither_needs_more_snr_than_nl1p_across_sizes(size):
    H, s = rayleigh_problems(*size, channels=int(np.clip(40_000 // (size[0] * size[1]), 8, 100)))
    paper = needs(H, s, size[2], "nl1p")
    assert needs(H, s, size[2], "fast") <= paper + 0.005
    assert needs(H, s, size[2], "best") <= paper + 0.005


@pytest.mark.parametrize(
    "model",
    [{"antenna_correlation": 0.9}, {"rician_factor": 5}, {"path_loss_db": np.linspace(0, 20, 8)}],
    ids=["correlated", "line of sight", "unequal users"],
)
def test_neither_needs_more_snr_than_nl1p_on_hard_channels(model):
    H, _ = onebit.channel_source(8, 96, **model).draw(0, 200)
    _, s = rayleigh_problems(8, 96, 8, 200)
    paper = needs(H, s, 8, "nl1p")
    assert np.isfinite(paper)
    assert needs(H, s, 8, "best") <= needs(H, s, 8, "fast") <= paper


@pytest.mark.parametrize(
    ("name", "layout", "order"),
    [
        ("techtile_200x6x42.npy", {"users": 6, "antennas": 42}, 4),
        ("BERLIN_UMA_LOS.mat", {"variable": "H", "axes": "nk", "users": 3, "count": 200}, 4),
    ],
)
def test_neither_needs_more_snr_than_nl1p_on_real_channels(measured_channels, name, layout, order):
    H = onebit.load_channels(measured_channels / name, **layout)
    H /= np.sqrt(np.mean(np.abs(H) ** 2))
    _, s = rayleigh_problems(*H.shape[1:], order, len(H), 3)
    paper = needs(H, s, order, "nl1p")
    assert np.isfinite(paper)
    assert max(needs(H, s, order, "fast"), needs(H, s, order, "best")) <= paper


@pytest.mark.parametrize("size", [(4, 24, 8), (16, 128, 16)])
def test_more_effort_needs_less_snr(size):
    H, s = rayleigh_problems(*size, channels=300)
    needed = [needs(H, s, size[2], "fast", effort=effort) for effort in (0.3, 1, 10)]
    assert needed[0] > needed[1] > needed[2]


@pytest.mark.parametrize("antennas", [16, 64])
@pytest.mark.parametrize("silenced", ["channel", "symbol"])
def test_a_silent_user_costs_the_others_nothing(antennas, silenced):
    H, s = rayleigh_problems(4, antennas, 4, 200)
    alone = onebit.margin(H[:, 1:], s[..., 1:], onebit.precode(H[:, 1:], s[..., 1:], 4, "fast"), 4)
    (H[:, 0] if silenced == "channel" else s[..., 0]).fill(0)
    beside = onebit.margin(H[:, 1:], s[..., 1:], onebit.precode(H, s, 4, "fast"), 4)
    assert beside.mean() == pytest.approx(alone.mean(), rel=0.02)


@pytest.mark.parametrize("size", [(4, 8, 8), (4, 16, 4), (12, 16, 4)])
def test_a_vector_does_not_depend_on_its_neighbours_in_the_lanes(size, simd_target):
    """The overloaded sizes mix vectors that need further rounds with vectors that do not."""
    H, s = rayleigh_problems(*size, channels=23, block_length=7)
    together = onebit.precode(H, s, size[2], "fast", threads=3)
    for index in np.ndindex(s.shape[:2]):
        alone = onebit.precode(H[index[0]], s[index], size[2], "fast", threads=1)
        assert np.array_equal(alone, together[index])
