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
        "[1, 0]\n[0.6, -0.8]\n[0.6, 0.8j]\n",
    ],
)
def test_printed_lists(tmp_path, text):
    assert_is_sample(load(tmp_path, text, "kets.txt"), None, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[1, 0], [0, 1]", "do not match"),
        ("[[1, 0], ..., [0, 1]]", r"\.\.\."),
        ("[[1,, 0]]", "two commas"),
        ("{" * 200_000 + "}" * 200_000, "nested"),
    ],
    ids=["cut", "abridged", "gap", "deep"],
)
def test_damaged_lists(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text, "kets.txt")
