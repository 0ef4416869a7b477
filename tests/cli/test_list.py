from qguess import load_ensemble


def test_the_table_shows_how_to_write_each_name(cli):
    run = cli("list")
    assert run.status == 0
    assert "random:N,D,SEED" in run.out


def test_listed_sizes_are_true(cli):
    fixed = [entry for entry in cli("list", "--json").json["ensembles"] if not entry["parameters"]]
    assert len(fixed) == 9
    for entry in fixed:
        ensemble = load_ensemble(entry["name"])
        assert (str(len(ensemble)), str(ensemble.dimension)) == (
            entry["states"],
            entry["dimension"],
        )
