import numpy as np
import pytest

import qguess
from qguess import plots
from tests.samples import random_ensemble, random_ordered


def test_the_bloch_sphere_is_a_right_handed_orthogonal_view(ax):
    half = np.sqrt(0.5)
    ensemble = qguess.Ensemble([[half, half], [half, 1j * half], [1, 0], np.diag([0.25, 0.75])])
    points = np.array(plots.bloch_sphere(ensemble, ax=ax).collections[0].get_offsets())
    right, up = points[:3].T
    assert points[:3].T @ points[:3] == pytest.approx(np.eye(2))
    assert points[3] == pytest.approx(-0.5 * points[2])
    towards = np.cross(right, up)
    assert right[0] > 0 > towards[1]
    assert min(up[2], towards[2]) > 0


def test_an_arrow_points_at_the_state_that_its_effect_detects(ax):
    ensemble = qguess.Ensemble([[0.8, 0.6j], [0.6j, 0.8]], labels=["a", "b"])
    strategy = qguess.OrderedStrategy([(0, 1), (1, 0)], ensemble.states)
    plots.bloch_sphere(ensemble, strategy, ax=ax)
    tips = [text.xy for text in ax.texts if getattr(text, "arrow_patch", None)]
    assert np.array(tips) == pytest.approx(np.array(ax.collections[0].get_offsets()))
    assert ax.get_legend().get_texts()[2].get_text() == "B: guess b, a"


def test_the_bloch_sphere_refuses_qutrits(ax):
    with pytest.raises(qguess.InputError, match="dimension 3.*posteriors"):
        plots.bloch_sphere(random_ensemble(3, 3, 0), ax=ax)


def test_the_tree_has_the_probabilities_that_the_kraus_operators_give(ax):
    ensemble = random_ensemble(4, 3, 5)
    strategy = qguess.random_strategy(ensemble, kind="sequential", seed=5)
    expected = []
    for history in strategy.histories:
        left = ensemble.weighted_states
        for played, guess in enumerate(history):
            kraus = strategy.instrument(history[:played])[guess]
            left = kraus @ left @ kraus.conj().T
        state = np.delete(left, history, axis=0).sum(axis=0)
        if len(instrument := strategy.instrument(history)) > 1:
            chances = (
                np.trace(k @ state @ k.conj().T) / state.trace() for k in instrument.values()
            )
            expected += [f"{chance.real:.2f}" for chance in chances]

    texts = plots.guess_tree(ensemble, strategy, ax=ax).texts
    assert sorted(t.get_text() for t in texts if not t.get_bbox_patch()) == sorted(expected)
    nodes = [text for text in texts if text.get_bbox_patch()]
    assert len(nodes) == len(strategy.histories) - 1 + len(strategy.orders)


def test_posteriors_follow_bayes_rule_and_number_the_guesses(ax):
    ensemble, strategy = random_ensemble(4, 3, 2), random_ordered(4, 3, 5, 2)
    joint = np.einsum("gij,xji->gx", strategy.effects, ensemble.weighted_states).real
    plots.posteriors(ensemble, strategy, ax=ax)
    assert np.allclose(ax.images[0].get_array(), joint / joint.sum(axis=1, keepdims=True))
    numbers = {text.get_position(): int(text.get_text()) for text in ax.texts}
    for row, order in enumerate(strategy.orders):
        assert [numbers[secret, row] for secret in order] == [1, 2, 3, 4]


def test_a_large_tree_says_what_it_leaves_out(ax):
    plots.guess_tree(random_ensemble(1000, 2, 0), random_ordered(1000, 2, 30, 0), ax=ax)
    assert "24 of 30 orders" in ax.get_title("left")
    assert "16 of 1,000" in ax.get_xlabel()


@pytest.mark.parametrize(("form", "dimension"), [("sequential", 2), ("static", 2), ("static", 8)])
def test_only_a_long_circuit_is_cut(ax, form, dimension):
    compiled = qguess.compile_strategy(random_ordered(4, dimension, dimension + 1, 0), form)
    before = compiled.circuit.copy()
    assert ("the first" in plots.circuit(compiled, ax=ax).get_title("left")) == (dimension == 8)
    assert all(strip.patches for strip in ax.child_axes)
    assert compiled.circuit == before


def test_a_large_sequential_circuit_is_drawn_as_rounds_and_branches(ax):
    compiled = qguess.compile_strategy(random_ordered(4, 4, 8, 0))
    texts = [text.get_text() for text in plots.circuit(compiled, ax=ax).texts]
    assert "the first" not in ax.get_title("left")
    assert {"round 1", "round 2"} <= set(texts)
    operations = compiled.circuit.count_ops()
    assert sum(text.startswith("if ") for text in texts) == operations["if_else"]
    assert sum(text.startswith("then measure") for text in texts) == operations["measure"]
