import json
import math

import pytest

BB84 = (10 - math.sqrt(10)) / 4


def test_the_main_job(cli):
    run = cli("play", "bb84", "--seed", 1)
    assert run.status == 0
    for text in ("proven optimum", "1.709431", "order of guesses", "95% interval", "100,000"):
        assert text in run.out


@pytest.mark.parametrize("flags", [(), ("--form", "static"), ("--backend", "numpy")])
def test_json_and_its_seed(cli, flags):
    first = cli("play", "bb84", "--shots", "2e4", "--json", *flags).json
    assert (first["optimum"], first["exact"]) == pytest.approx((BB84, BB84), abs=1e-8)
    assert abs(first["mean"] - BB84) < 6 * first["stderr"] < 0.04
    assert first["interval"][0] < first["mean"] < first["interval"][1]
    assert sum(first["histogram"]) == first["shots"] == 20_000
    again = cli("play", "bb84", "--shots", 20_000, "--json", "--seed", first["seed"], *flags)
    assert again.json == first


def test_an_infinite_guesswork_is_strict_json(cli):
    fields = cli("play", "bb84", "--max-guesses", 2, "--shots", 500, "--seed", 1, "--json").json
    assert (fields["optimum"], fields["mean"], fields["interval"]) == ("inf", "inf", ["inf"] * 2)


def test_noise_is_reported_and_recalibration_helps(cli):
    flags = ("--noise", "readout:0.9", "--recalibrate", "--shots", 5000, "--seed", 1)
    fields = cli("play", "bb84", *flags, "--json").json
    assert fields["interval"][1] < fields["before_recalibration"]["interval"][0]
    assert (fields["noise"], fields["idle_time_modelled"]) == ("readout:0.9", False)
    text = cli("play", "bb84", *flags, "--transcripts", 2).out
    for words in ("exact, without noise", "idle time", "Recalibration", "Single games"):
        assert words in text


@pytest.mark.slow
def test_workers_do_not_change_the_result(cli):
    flags = ("play", "trine", "--shots", 2000, "--seed", 3, "--json")
    assert cli(*flags, "--workers", 2).json == cli(*flags).json


@pytest.mark.slow
def test_a_dask_cluster_does_not_change_the_result(cli):
    distributed = pytest.importorskip("distributed")
    flags = ("play", "trine", "--shots", 2000, "--noise", "damping:0.1", "--seed", 3, "--json")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = cli(*flags, "--scheduler", cluster.scheduler_address)
    assert remote.json == cli(*flags).json


@pytest.fixture
def saved(cli, tmp_path):
    path = tmp_path / "solution.json"
    assert cli("solve", "bb84", "--costs", "1,2", "--fail-cost", 10, "-o", path).status == 0
    return path


@pytest.mark.parametrize("extra", [(), ("bb84",), ("--max-guesses", 2, "--fail-cost", 10)])
def test_a_saved_solution_brings_its_problem(cli, saved, extra):
    fields = cli("play", *extra, "--solution", saved, "--shots", 100, "--json").json
    assert fields["optimum"] == pytest.approx(2.7396014, abs=1e-7)
    assert fields["certified"]


@pytest.mark.parametrize("extra", [("trine",), ("--copies", 2), ("--costs", "1,2,3")])
def test_a_saved_solution_must_match(cli, saved, extra):
    run = cli("play", *extra, "--solution", saved)
    assert run.status == 2
    assert "is the solution for" in run.err


def test_stored_bounds_are_not_taken_on_trust(cli, saved):
    fields = json.loads(saved.read_text())
    fields |= {"orders": [order[::-1] for order in fields["orders"]], "lower": 1.0, "upper": 1.0}
    saved.write_text(json.dumps(fields))
    run = cli("play", "--solution", saved, "--shots", 100)
    assert run.status == 1
    assert "fails its check" in run.err
    assert "proven optimum" not in run.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Give an ENSEMBLE"),
        (("bb84", "--shots", 0), "shots must be"),
        (("bb84", "--shots", "nan"), "shots must be"),
        (("bb84", "--seed", -1), "seed must be"),
        (("bb84", "--form", "round"), "Unknown form"),
        (("bb84", "--backend", "abacus"), "Unknown backend"),
        (("bb84", "--noise", "loud"), "KIND:STRENGTH"),
        (("bb84", "--noise", "readout:0.1", "--backend", "numpy"), "no gates"),
        (("bb84", "--recalibrate"), "--noise"),
        (("bb84", "--workers", 0), "workers must be"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    run = cli("play", *arguments)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err
