import json
import signal

import pytest

import qguess
from qguess.cli import problem


@pytest.mark.parametrize("command", [["compile"], ["play", "--shots", 100]])
def test_a_saved_claim_is_not_repeated_unproven(cli, tmp_path, command):
    path = tmp_path / "solution.json"
    cli("solve", "bb84", "-o", path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"lower": 1.5, "upper": 1.5}))
    run = cli(*command, "--solution", path, "--json")
    assert run.status == 1
    assert run.json["lower"] == pytest.approx(1.7094306)
    assert "fails its check" in run.err


def test_the_solution_does_not_replace_the_ensemble(cli, tmp_path):
    path = tmp_path / "states.json"
    path.write_text(text := '{"states": [[1, 0], [0, 1]]}')
    assert cli("solve", path, "-o", path).status == 2
    assert path.read_text() == text


@pytest.fixture
def ctrl_c(monkeypatch):
    """Presses Ctrl-C at the solver's first report."""
    presses = iter([signal.SIGINT])

    def press(*_):
        for number in presses:
            signal.raise_signal(number)

    monkeypatch.setattr(problem, "bracket_reporter", lambda _: press)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("command", ["play", "compile", "equivalence"])
def test_ctrl_c_while_solving_ends_the_command(cli, command):
    run = cli(command, "random:7,3,0")
    assert (run.status, run.out) == (130, "")


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_keeps_the_bracket_of_solve(cli, tmp_path):
    run = cli("solve", "random:7,3,0", "-o", tmp_path / "solution.json", "--json")
    assert (run.status, run.json["certified"]) == (0, False)
    assert qguess.load_solution(tmp_path / "solution.json").upper == run.json["upper"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["play", "random:3,512,0"],
        ["play", "bb84", "--form", "round"],
        ["compile", "bb84", "-o", "circuit.txt"],
        ["equivalence", "bb84", "--mistake", "none"],
        ["equivalence", "bb84", "--backend", "abacus"],
        ["solve", "bb84", "--plot", "picture.txt"],
    ],
)
def test_bad_input_is_refused_before_solving(cli, monkeypatch, arguments):
    monkeypatch.setattr(problem.Problem, "solve", lambda *_, **__: pytest.fail("solved first"))
    assert cli(*arguments).status == 2
