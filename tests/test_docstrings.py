"""Every public name documents itself, and released names stay where they were."""

import dataclasses
import importlib
import inspect
import re

import pytest

import qguess

PUBLIC = {name: getattr(qguess, name) for name in qguess.__all__ if name != "plots"}
PUBLIC |= {f"plots.{name}": getattr(qguess.plots, name) for name in qguess.plots.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if name not in CLASSES}
FUNCTIONS |= {
    f"{owner}.{name}": member
    for owner, kind in CLASSES.items()
    for name, member in inspect.getmembers(kind, inspect.isroutine)
    if not name.startswith("_") and str(getattr(member, "__module__", "")).startswith("qguess")
}
RELEASED = {
    "bounds": "Comparison EntropicBounds KeyGuarantee compare entropic_bounds key_guarantee "
    "lipschitz_bound",
    "compiler": "CompiledStrategy Decoding compile_strategy",
    "files": "load_circuit load_counts load_decoding load_ensemble load_solution load_strategy "
    "save_circuit save_ensemble save_solution save_strategy",
    "files.tabular": "ensemble_from_table ensemble_to_csv",
    "game": "EquivalenceReport GameResult Noise Transcript check_equivalence play recalibrate "
    "score_counts wrong_strategy",
    "game.equivalence": "EquivalenceReport check_equivalence wrong_strategy",
    "problem": "Costs CostsLike Ensemble resolve_costs",
    "solver": "Solution Verification solve verify",
    "solver.precision": "PreciseValue check_refinable refine",
    "strategies": "MeasuredStrategy OrderedStrategy SequentialStrategy Strategy as_strategy "
    "best_strategy random_strategy",
    "sweeps": "SweepResult load_sweep sweep",
}


def entries(value, heading):
    """The names that a section of a Google-style docstring describes."""
    section = re.search(rf"^{heading}:\n((?: +.*\n?|\n)*)", inspect.getdoc(value) or "", re.M)
    return set(re.findall(r"^    \**(\w+): ", section[1], re.M)) if section else set()


def parameters(function):
    return set(inspect.signature(function).parameters) - {"self", "cls"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_arguments_and_its_result(name):
    function = FUNCTIONS[name]
    text = inspect.getdoc(function)
    assert text
    assert entries(function, "Args") == parameters(function)
    assert "Returns:" in text or inspect.signature(function).return_annotation == "None"


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_its_arguments_and_its_fields(name):
    kind = CLASSES[name]
    expected = set() if issubclass(kind, Exception) else parameters(kind)
    if dataclasses.is_dataclass(kind):
        expected |= {field.name for field in dataclasses.fields(kind)}
    documented = entries(kind, "Args") | entries(kind, "Attributes")
    assert {field for field in expected if not field.startswith("_")} <= documented


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example(name):
    assert ">>> " in PUBLIC[name].__doc__


@pytest.mark.parametrize("package", RELEASED)
def test_what_a_subpackage_released_still_imports_from_it(package):
    module = importlib.import_module(f"qguess.{package}")
    for name in RELEASED[package].split():
        assert name in module.__all__
        assert getattr(module, name) is getattr(qguess, name, getattr(module, name))
