import itertools
import math

import numpy as np
import pytest
from scipy import stats

from qguess.game.statistics import Sample, subsample


def sample(counts, prices, weights=(1.0,), possible=None):
    prices = np.array(prices, dtype=float)
    possible = np.ones(len(prices), bool) if possible is None else np.array(possible)
    return Sample(np.atleast_2d(counts), np.array(weights), prices, possible)


@pytest.mark.parametrize(
    ("hits", "shots"), [(0, 1), (1, 1), (0, 50), (7, 50), (50, 50), (3, 10**9)]
)
def test_two_costs_give_clopper_and_pearson(hits, shots):
    wanted = stats.binomtest(hits, shots).proportion_ci()
    _, _, low, high = sample([shots - hits, hits], [2, 5]).estimate()
    assert (low, high) == pytest.approx((2 + 3 * wanted.low, 2 + 3 * wanted.high), abs=1e-10)


@pytest.mark.parametrize("counts", [[1, 1, 0, 0], [5, 3, 1, 0], [400, 0, 90, 2], [0, 30, 1, 0]])
def test_the_ends_are_dirichlet_quantiles(counts):
    prices = np.array([1, 2, 4, 50])
    _, _, low, high = sample(counts, prices).estimate()
    rng = np.random.default_rng(0)
    lower, upper = (rng.dirichlet(counts + np.eye(4)[end], 200_000) @ prices for end in (0, -1))
    assert (lower < low).mean() == pytest.approx(0.025, abs=0.002)
    assert (upper > high).mean() == pytest.approx(0.025, abs=0.002)


@pytest.mark.parametrize("shots", [1, 2, 3, 5, 10, 25])
@pytest.mark.parametrize("prices", [(1, 2, 3), (1, 2, 1000), (0, 999, 1000)])
def test_exact_coverage_is_at_least_95_percent_for_every_distribution(shots, prices):
    splits = [(a, b, shots - a - b) for a in range(shots + 1) for b in range(shots + 1 - a)]
    low, high = np.array([sample(split, prices).estimate()[2:] for split in splits]).T
    for weights in itertools.product((0.001, 0.02, 0.1, 0.4, 1), repeat=3):
        chances = np.array(weights) / sum(weights)
        covers = (low <= chances @ prices) & (chances @ prices <= high)
        assert stats.multinomial.pmf(splits, shots, chances) @ covers >= 0.95


def test_many_ordinary_games_give_the_textbook_interval():
    counts, prices = [4500, 3900, 1500, 100], [1, 2, 3, 4]
    games = np.repeat(prices, counts)
    mean, stderr, low, high = sample(counts, prices).estimate()
    assert (mean, stderr) == pytest.approx((games.mean(), stats.sem(games)))
    assert (mean - low, high - mean) == pytest.approx((1.96 * stderr,) * 2, rel=0.03)


def test_an_unseen_costly_outcome_widens_the_interval():
    assert sample([600, 400, 0], [1, 2, 1e6]).estimate().high > 1e6 * 3 / 1000
    assert sample([600, 400, 0], [1, 2, 1e6], possible=[True, True, False]).estimate().high < 1.44


def test_infinite_costs():
    assert sample([6, 4, 1], [1, 2, math.inf]).estimate() == (math.inf,) * 4
    mean, _, low, high = sample([6, 4, 0], [1, 2, math.inf]).estimate()
    assert (mean, high) == (1.4, math.inf)
    assert 1 < low < 1.4


def test_one_game_says_nothing_of_the_spread():
    assert sample([0, 1, 0], [1, 2, 3]).estimate() == pytest.approx((2, math.inf, 1.025, 2.975))


@pytest.mark.parametrize("counts", [[5, 3, 1, 0], [5, 3, 1, 1], [4 * 10**9, 3, 10**9, 1]])
def test_extreme_costs_keep_the_order_of_the_ends(counts):
    mean, stderr, low, high = sample(counts, [0, 1e-200, 1, 1e100]).estimate()
    assert 0 < low < mean < high < 1e100
    assert 0 < stderr < math.inf


STRATA = np.array([[0.9, 0.08, 0.02], [0.05, 0.15, 0.8], [0.3, 0.4, 0.3]])


@pytest.mark.parametrize("sizes", [(1, 1, 1), (2, 2, 2), (3, 500, 500), (30, 30, 30), (400, 1, 40)])
def test_weighted_intervals_cover(sizes):
    rng, weights, prices = np.random.default_rng(1), np.array([0.7, 0.25, 0.05]), [1, 2, 9]
    ends = [sample(rng.multinomial(sizes, STRATA), prices, weights).estimate() for _ in range(400)]
    assert np.mean([e.low <= weights @ STRATA @ prices <= e.high for e in ends]) >= 0.95


def test_weighted_intervals_leave_out_the_spread_between_secrets():
    weights, prices = np.array([0.7, 0.25, 0.05]), np.array([1, 2, 3])
    mean, stderr, low, high = sample((STRATA * 10_000).astype(int), prices, weights).estimate()
    variances = STRATA @ prices**2 - (STRATA @ prices) ** 2
    assert mean == pytest.approx(weights @ STRATA @ prices)
    assert stderr == pytest.approx(math.sqrt(weights**2 @ variances / 9_999))
    assert high - low == pytest.approx(2 * 1.96 * stderr, rel=0.03)


def test_each_bin_has_its_binomial_interval():
    wanted = [tuple(stats.binomtest(hits, 20).proportion_ci()) for hits in (15, 5, 0)]
    assert sample([15, 5, 0], [1, 2, math.inf]).bin_intervals() == pytest.approx(np.array(wanted))


@pytest.mark.parametrize("scale", [1, 10**7])
def test_subsamples_are_hypergeometric(scale):
    rng, counts = np.random.default_rng(2), np.array([600, 400]) * scale
    firsts = np.array([subsample(counts, 700 * scale, rng)[0] for _ in range(1000)])
    spread = math.sqrt(700 * scale * 0.6 * 0.4 * 0.3)
    assert firsts.mean() == pytest.approx(420 * scale, abs=spread / 8)
    assert firsts.std() == pytest.approx(spread, rel=0.1)


@pytest.mark.parametrize(
    ("counts", "weights"),
    [([1, 0], [1]), ([6 * 10**9, 4 * 10**9], [1]), ([[900, 100], [3, 4]], [0.5, 0.5])],
)
def test_the_running_record_is_short_and_ends_at_the_result(counts, weights):
    games = sample(counts, [1, 2], weights)
    record = games.running(np.random.default_rng(3))
    mean, _, low, high = games.estimate()
    assert len(record) <= 80
    assert (np.diff(record[:, 0]) > 0).all()
    assert tuple(record[-1]) == (np.sum(counts), mean, low, high)
    assert ((record[:, 2] <= mean) & (mean <= record[:, 3])).mean() > 0.7
