import pytest

from qguess import InputError
from tests.files.checks import KETS, STATES, assert_is_sample, load


@pytest.mark.parametrize(
    "text",
    [
        str(KETS),
        repr(KETS),
        str(KETS.tolist()),
        str(STATES),
        "{{1, 0}, {Sqrt[9/25], -4/5}, {0.6, 0. + 0.8 I}}",
        "kets = [1 0; 0.6 -0.8; 0.6 0.8i];",
        "[[1.+0.j 0.+0.j],\n [0.6+0.j -0.8+0.j],\n [0.6+0.j 0. +0.8j]]",
        "kets = np.array(\n  [\n [1, 0],\n [0.6, -0.8],\n [0.6, 0.8j],\n ], dtype=complex\n)",
        repr(list(KETS)),
        repr([list(ket) for ket in KETS]),
        "ComplexF64[1.0 + 0.0im 0.0 + 0.0im; 0.6 + 0.0im -0.8 + 0.0im; 0.6 + 0.0im 0.0 + 0.8im]",
        "n = 3;\nA = {[1; 0], [3; -4]/5, [0.6; 0.8i]};",
        "[1, 0]\n[0.6, -0.8]\n[0.6, 0.8j]\n",
    ],
)
@pytest.mark.filterwarnings("ignore:Ignored the single values")
def test_printed_lists(tmp_path, text):
    assert_is_sample(load(tmp_path, text, "kets.txt"), None, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[1, 0], [0, 1]", "do not match"),
        ("[[1, 0], ..., [0, 1]]", r"\.\.\."),
        ("[[1,, 0]]", "two commas"),
        ("{" * 200_000 + "}" * 200_000, "nested"),
        ("[[1, 0], [__import__('os').getpid(), 1]]", "nothing in a file is run"),
    ],
    ids=["cut", "abridged", "gap", "deep", "call"],
)
def test_damaged_lists(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text, "kets.txt")
