import pytest

import qguess

QUICK = ("--shots", 3000, "--seed", 1)


def test_the_optimum_passes_and_too_few_shots_are_said_to_be(cli):
    run = cli("equivalence", "trine", "--shots", 50, "--seed", 1, "--json")
    assert (run.status, run.json["equivalent"], run.json["conclusive"]) == (0, True, False)
    assert run.json["max_exact_distance"] < 1e-10
    assert run.json["versions"]["sequential"]["expected_cost"] == pytest.approx(2 - 3**-0.5)
    assert "too few" in run.err


def test_a_random_strategy_passes_and_a_mistake_exits_1(cli):
    arguments = ("equivalence", "trine", "--strategy", "random-sequential", *QUICK)
    assert cli(*arguments).status == 0
    run = cli(*arguments, "--mistake", "state-forgotten")
    assert (run.status, "the experiment shows it" in run.out) == (1, True)


def test_the_users_own_files_are_compared(cli, tmp_path):
    right = qguess.random_strategy(qguess.load_ensemble("trine"), kind="measured", seed=0)
    qguess.save_strategy(right, mine := tmp_path / "mine.json")
    qguess.save_strategy(right.to_sequential(), claim := tmp_path / "claim.json")
    assert (
        cli("equivalence", "trine", "--measured", mine, "--sequential", claim, *QUICK).status == 0
    )
    qguess.save_strategy(qguess.wrong_strategy(right, "effects-as-kraus"), claim)
    assert (
        cli("equivalence", "trine", "--strategy", mine, "--sequential", claim, *QUICK).status == 1
    )


def test_a_saved_solution_brings_its_ensemble_and_costs(cli, tmp_path):
    solution = qguess.solve(qguess.load_ensemble("bb84"), qguess.Costs([1, 2], fail=10))
    qguess.save_solution(solution, path := tmp_path / "solution.json")
    run = cli("equivalence", "--solution", path, "--json", *QUICK)
    assert run.json["versions"]["ordered"]["expected_cost"] == pytest.approx(2.7396014)
    assert qguess.load_strategy(path).orders == solution.strategy.orders


@pytest.mark.parametrize(
    "arguments",
    [
        (),
        ("trine", "--strategy", "randm"),
        ("trine", "--strategy", "missing.json"),
        ("trine", "--strategy", "random", "--mistake", "none"),
        ("trine", "--strategy", "random", "--level", 2),
    ],
)
def test_bad_input_gets_one_message(cli, arguments):
    run = cli("equivalence", *arguments)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
