import numpy as np
import pytest
import scipy.linalg

from qguess import (
    InputError,
    MeasuredStrategy,
    Notice,
    OrderedStrategy,
    SequentialStrategy,
    best_strategy,
    random_strategy,
)
from qguess.strategies.validation import checked_povm
from tests.samples import gaussian, random_ensemble, random_ordered

pytestmark = pytest.mark.filterwarnings("error::qguess.Notice")

DAMAGE = {
    "three decimals": lambda a: a.round(3),
    "single precision": lambda a: a.astype(np.complex64),
    "a solver's output": lambda a: a + 1e-6 * gaussian(np.random.default_rng(0), *a.shape),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_rounded_effects_become_a_povm_nearby(damage):
    exact, ensemble = random_ordered(4, 3, 5, seed=2), random_ensemble(4, 3, seed=1)
    rough = damage(exact.effects)
    for build in (
        lambda: OrderedStrategy(exact.orders, rough),
        lambda: MeasuredStrategy(rough, exact.orders),
        lambda: best_strategy(ensemble, rough),
    ):
        with pytest.warns(Notice, match="Repaired the effects.* by ") as notices:
            effects = build().effects
        assert len(notices) == 1
        assert np.abs(effects.sum(axis=0) - np.eye(3)).max() < 1e-13
        assert np.linalg.eigvalsh(effects).min() > -1e-13
        assert np.abs(effects - exact.effects).max() < 5 * np.abs(rough - exact.effects).max()


def test_the_repair_divides_by_the_root_of_the_sum_and_keeps_zeros():
    rough = np.array([[[0.6, 0.2j], [-0.2j, 0.3]], [[0.41, -0.19j], [0.19j, 0.7]], [[0, 0]] * 2])
    scale = np.linalg.inv(scipy.linalg.sqrtm(rough.sum(axis=0)).astype(complex))
    with pytest.warns(Notice, match="0.01"):
        effects = OrderedStrategy([(0,), (1,), (2,)], rough).effects
    assert np.abs(effects - scale @ rough @ scale).max() < 1e-13
    assert not effects[2].any()
    with pytest.raises(InputError, match="within 1e-08"):
        checked_povm(rough)


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_rounded_instruments_get_one_notice(damage):
    ensemble = random_ensemble(4, 3, seed=1)
    exact = random_strategy(ensemble, kind="sequential", seed=3)
    rough = {
        history: {guess: damage(kraus) for guess, kraus in exact.instrument(history).items()}
        for history in exact.histories
    }
    with pytest.warns(Notice, match="Repaired the Kraus") as notices:
        repaired = SequentialStrategy(rough)
    assert len(notices) == 1
    assert repaired.distribution(ensemble).sum() == pytest.approx(1, abs=1e-13)
    assert repaired.expected_cost(ensemble) == pytest.approx(exact.expected_cost(ensemble), 1e-3)


def test_rounded_choices_are_rescaled():
    with pytest.warns(Notice, match="choices"):
        strategy = MeasuredStrategy([np.eye(2)], [(0,), (1,), (2,)], choices=[[0.33] * 3])
    assert strategy.choices[0] == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize("scale", [1.03, 1e200, 1.7e308])
def test_large_faults_are_refused(scale):
    with pytest.raises(InputError, match="within 0.02"):
        OrderedStrategy([(0,)], [scale * np.eye(2)])
    with pytest.raises(InputError, match="within 0.02"):
        SequentialStrategy({(): {0: scale * np.eye(2)}})
