import numpy as np
import pytest
from gnuradio import onebit
from gnuradio.onebit.precoders.reference import nl1p as reference
from problems import rayleigh_problems, snr_needed

# (users, antennas, order, vectors): sizes on both sides of each SIMD width, and every order.
SIZES = [
    (1, 1, 2, 4),
    (3, 7, 4, 12),
    (9, 5, 8, 8),
    (6, 42, 2, 10),
    (5, 37, 16, 10),
    (17, 70, 8, 8),
    (2, 65, 32, 8),
    (4, 128, 64, 8),
    (32, 128, 8, 12),
    (70, 150, 4, 2),
]


def solve_with_reference(H, s, order, **options):
    pairs = zip(H, s, strict=True)
    return np.array([[reference.precode(h, v, order, **options) for v in vs] for h, vs in pairs])


def same_vectors(x, y):
    return (x == y).all(axis=-1).ravel()


@pytest.fixture(scope="module")
def solved():
    problems = [(*rayleigh_problems(*size), size[2]) for size in SIZES]
    return [(H, s, order, solve_with_reference(H, s, order)) for H, s, order in problems]


def test_signs_equal_the_reference_on_every_simd_target(solved, simd_target):
    same = [same_vectors(onebit.precode(H, s, order), x) for H, s, order, x in solved]
    assert np.concatenate(same).mean() >= 0.95
    assert all(size.mean() >= 0.5 for size in same)


@pytest.mark.parametrize("kind", ["unequal users", "line of sight", "dead antenna"])
def test_skipping_entries_changes_no_sign_on_structured_channels(kind):
    H, s = rayleigh_problems(6, 40, 4, 12)
    if kind == "unequal users":
        H *= np.logspace(0, -1.5, 6)[:, None].astype(np.float32)
    elif kind == "line of sight":
        H += 3 * np.exp(0.1j * np.outer(np.arange(6), np.arange(40))).astype(np.complex64)
    else:
        H[..., 7] = 0
    assert same_vectors(onebit.precode(H, s, 4), solve_with_reference(H, s, 4)).sum() >= 11


@pytest.mark.parametrize(
    ("algorithm", "options", "reference_options"),
    [("anl1p", {}, {"freeze": True}), ("nl1p", {"convergent": True}, {"convergent": True})],
)
def test_variants_equal_their_references(algorithm, options, reference_options):
    H, s = rayleigh_problems(2, 5, 4, 2 if options else 20)
    x = onebit.precode(H, s, 4, algorithm, **options)
    assert same_vectors(x, solve_with_reference(H, s, 4, **reference_options)).mean() >= 0.95


@pytest.mark.parametrize(
    ("algorithm", "size", "margin", "snr_db"),
    [
        ("nl1p", (32, 128, 8), 0.240, 18.6),
        ("nl1p", (16, 128, 16), 0.229, 19.2),
        ("anl1p", (32, 128, 8), 0.232, 19.3),
        ("anl1p", (16, 128, 16), 0.225, 19.5),
    ],
)
def test_papers_downlinks_match_an_independent_implementation(algorithm, size, margin, snr_db):
    H, s = rayleigh_problems(*size, channels=1500)
    x = onebit.precode(H, s, size[2], algorithm)
    assert onebit.margin(H, s, x, size[2]).mean() == pytest.approx(margin, abs=0.004)
    assert snr_needed(H, s, x, size[2]) == pytest.approx(snr_db, abs=0.4)


def test_papers_parameters_are_the_defaults_and_each_one_counts():
    H, s = rayleigh_problems(8, 32, 8, 20)
    paper = {
        "penalty": 0.001,
        "penalty_growth": 5,
        "iterations": 500,
        "tolerance": 1e-3,
        "dual_step": 0.2,
        "primal_weight": 1.1,
        "primal_exponent": 0.1,
        "damping": 0.01,
        "damping_exponent": 0.05,
    }
    x = onebit.precode(H, s, 8)
    assert np.array_equal(x, onebit.precode(H, s, 8, **paper))
    for name, value in paper.items():
        changed = {name: 20 if name == "iterations" else 10 * value}
        assert not np.array_equal(x, onebit.precode(H, s, 8, **changed)), name


@pytest.mark.parametrize(
    "options",
    [
        {"penalty": 1e6, "penalty_growth": 1e3},
        {"penalty": 1e-12, "stages": 1},
        {"dual_step": 100, "primal_weight": 1e-6},
        {"convergent": 1, "beta1": 1e-6, "iterations": 5},
        {"convergent": 1, "beta1": 1e6, "beta3": 1e6, "iterations": 5},
    ],
)
def test_extreme_parameters_still_end_with_one_bit_samples(options):
    H, s = rayleigh_problems(4, 18, 4, 5)
    x = onebit.precode(H, s, 4, **options)
    assert np.allclose(np.abs(x.view(np.float32)), 1 / 6)


@pytest.mark.parametrize("seed", range(20))
def test_reference_projection_meets_the_optimality_conditions(seed):
    v = np.random.default_rng(seed).normal(size=seed + 1) * 10.0 ** (seed % 4 - 2)
    w = reference.project_onto_simplex(v)
    level = (v - w)[w > 0]
    assert w.sum() == pytest.approx(1)
    assert np.ptp(level) < 1e-12
    assert np.all(v[w == 0] <= level[0] + 1e-12)
