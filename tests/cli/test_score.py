import json
import math

import pytest
from qiskit import qasm3
from qiskit_aer import AerSimulator


@pytest.fixture
def experiment(cli, tmp_path):
    """Exports the trine game, and runs its files as an experimenter would."""
    circuit, counts = tmp_path / "trine.qasm", tmp_path / "counts.json"
    assert cli("compile", "trine", "--form", "static", "-o", circuit, "--secrets").status == 0
    games = [qasm3.load(str(tmp_path / f"trine.secret-{x}.qasm")) for x in range(3)]
    runs = [
        AerSimulator().run(game, shots=shots, seed_simulator=shots).result().get_counts()
        for game, shots in zip(games, (4000, 8000, 30_000), strict=True)
    ]
    counts.write_text(json.dumps(runs))
    return counts, "--circuit", circuit


def test_exported_games_score_the_optimum(cli, experiment):
    fields = cli("score", "trine", *experiment, "--json").json
    assert fields["exact"] == pytest.approx(2 - 1 / math.sqrt(3), abs=1e-7)
    assert abs(fields["mean"] - fields["exact"]) < 4 * fields["stderr"] < 0.02
    assert (fields["shots"], fields["weighted"]) == (42_000, True)
    assert "weighted by the priors" in cli("score", "trine", *experiment).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("bb84",), "each of the 4 secrets"), (("trine", "--drawn"), "not drawn from the priors")],
)
def test_counts_that_do_not_fit_are_refused(cli, experiment, arguments, message):
    run = cli("score", *arguments, *experiment)
    assert run.status == 2
    assert message in run.err
