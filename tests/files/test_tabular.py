import numpy as np
import pytest
from numpy.testing import assert_allclose

from qguess import InputError, Notice, load_ensemble
from tests.files.checks import KETS, LABELS, PRIORS, STATES, assert_is_sample, load

pytestmark = pytest.mark.filterwarnings("error::qguess.Notice")

CLEAN = "label,prior,x,y,z\nH,0.5,0,0,1\nD,0.125,-0.96,0,-0.28\nR,0.375,0,0.96,-0.28\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.upper().replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", ",,\n\n,,,,,,\n"),
        "".join(f",{line}\n" for line in CLEAN.splitlines()),
        "# " + CLEAN + "# the end, 1, 2, 3\n",
        "Run 3, on 5 May\nTemperature,4.2\n\n" + CLEAN,
        CLEAN.replace("D,", "label,prior,x,y,z\nD,"),
        EUROPEAN,
        EUROPEAN.replace(";", "\t"),
        EUROPEAN.replace(";", " "),
        "sep=;\n" + EUROPEAN,
        "Source B;;;;\r\n" + EUROPEAN.replace("-", "−") + ";;;;\r\n",
        "".join('"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.splitlines()),
        CLEAN.replace("z\n", "z\n,-,[a.u.],[a.u.],[a.u.]\n"),
        "label;count;a0;a1\nH;4 000;1;0\nD;1 000;0,6;-0,8\nR;3 000;0,6;0,8i\n",
        "Z,State,<X>,Sy,Probability (%),Note\n1,H,0,0,50%,ok\n"
        "-0.28,D,-0.96,0,12.5%\n-0.28,R,0,0.96,37.5%\n",
        "label,weight,a1,a0\nH,4,0,1\nD,1,-4/5,3/5\nR,3,4i/5,3/5\n",
        "name,p,|0>,|1>\nH,1/2,1,0\nD,1/8,0.6,'-0.8\nR,3/8,0.6,0 + 0.8*I\n",
        "label,prior,Re(a),Re(b),Im(a),Im(b)\nH,.5,1,0,0,0\nD,.125,.6,-.8,0,0\nR,.375,.6,0,0,.8\n",
        "label,prior,rho00,rho01,rho10,rho11\nH,.5,1,0,0,0\nD,.125,.36,-.48,-.48,.64\nR,.375,.36,-.48j,.48j,.64\n",
    ],
)
def test_variants_give_the_same_ensemble(tmp_path, text):
    assert_is_sample(load(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings(tmp_path, encoding):
    assert_is_sample(
        load(tmp_path, CLEAN.replace("H", "45°").encode(encoding)), labels=("45°", "D", "R")
    )


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (("Messung für Bob\n" + CLEAN).encode("cp1252"), "Windows-1252"),
        (CLEAN + "Total,1,,,\n", "footer"),
        (CLEAN.replace("\n", ",7\n").replace("z,7", "z,seconds"), "Ignored.*seconds"),
        ("label,prior,early,late\nH,.5,1,0\nD,.125,.6,-.8\nR,.375,.6,.8j\n", "as amplitudes"),
    ],
)
def test_guesses_come_with_a_notice(tmp_path, content, notice):
    with pytest.warns(Notice, match=notice):
        assert_is_sample(load(tmp_path, content))


@pytest.mark.parametrize(
    "text",
    [
        "1,0\n0.6,-0.8\n0.6,0.8j",
        "Three kets\n1 0\n0,6 -0,8\n0,6 0,8j",
        "kets =\n\n 1.0 + 0.0i   0.0 + 0.0i\n 0.6 + 0.0i  -0.8 + 0.0i\n 0.6 + 0.0i   0.0 + 0.8i\n",
        '1\t0\n3/5\t-4/5\n"Sqrt[9/25]"\t0. + 0.8 I\n',
    ],
)
def test_kets_without_a_header(tmp_path, text):
    assert_is_sample(load(tmp_path, text, "kets.txt"), None, None)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("header", ["", "a0 a1", "a0,a1", "kets of run 7"])
def test_numpy_savetxt(tmp_path, delimiter, header):
    np.savetxt(tmp_path / "kets.txt", KETS, delimiter=delimiter, header=header)
    assert_is_sample(load_ensemble(tmp_path / "kets.txt"), None, None)


def test_pandas_frames(tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(KETS, index=LABELS)
    assert_is_sample(load(tmp_path, frame.to_csv()), None)
    assert_is_sample(load(tmp_path, frame.assign(prior=PRIORS).to_csv()))
    with pytest.raises(InputError, match="number the columns"):
        load(tmp_path, frame.to_csv(index=False))


def test_labels_that_look_like_numbers_or_comments(tmp_path):
    for labels in ("0", "1", "+"), ("#1", "#2", "#3"), ("NA", "1e5", "x"):
        text = CLEAN
        for old, new in zip(LABELS, labels, strict=True):
            text = text.replace(old, new)
        assert_is_sample(load(tmp_path, text), labels=labels)


def test_a_comma_before_three_digits_follows_the_rest_of_the_file(tmp_path):
    assert_allclose(load(tmp_path, "x;y;z\n0,000;0,000;1,000\n").states, STATES[:1])


@pytest.mark.parametrize(
    "text", ["joint,dark,bright\nup,0.5,0.25\ndown,0,1/4\n", "Counts;0;1\nup;20;10\ndown;0;10\n"]
)
def test_joint_tables(tmp_path, text):
    ensemble = load(tmp_path, text)
    assert ensemble.labels == ("up", "down")
    assert_allclose(ensemble.weighted_states, [np.diag([0.5, 0.25]), np.diag([0, 0.25])])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0,1\n0,0,-1\n1,0,0\n", "--layout bloch"),
        ("0.25,1,0\n0.75,0,1\n0,0.6,0.8j\n", "first column may hold priors"),
        ("1,1,0\n2,0,1\n3,0.6,0.8\n", "number the states"),
        ("0.4,0.1\n0.2,0.3\n", "joint"),
        ("1,O\n0,1\n0.6,0.8\n", "Line 1, column 2.*'O'"),
        ("l,0\n0,1\n0.6,0.8\n", "Line 1, column 1.*'l'"),
        ("#DIV/0!,0\n0,1\n0.6,0.8\n", "Line 1.*DIV"),
        ("weight;a0;a1\n1.200;0,6;0.8j\n900;0;1\n", "thousands"),
        ("nan,nan\n0,1\n", "Line 1.*NaN"),
        (CLEAN.replace("prior", "prios"), "'prios'.*'prior'"),
        (CLEAN.replace("prior", "share"), "Unknown column 'share'"),
        (CLEAN.replace("x,y,z", "S0,S2,S3"), "one way"),
        (CLEAN.replace("x,y,z", "x,x,z"), "both hold"),
        (CLEAN.replace("0.125", "0,125"), "Line 3 has 6 cells"),
        (CLEAN.replace("0.125", ""), "Line 3, column 'prior'.*empty"),
        (CLEAN[:-7], "Line 4 has 4 cells"),
        ("a0,a2\n1,0\n", "missing"),
        ("x,z\n1,0\n", "one way"),
        ("weight;a0;a1\n1.200;1;0\n900;0;1\n", "thousands"),
        ("weight;a0;a1\n1,200;1;0\n900;0;1\n", "thousands"),
        ("label,x,y,z\n", "no states"),
        ("1 " * 2000, "dimension 2,000.*limit"),
        ("1,0\n" * 110_000, "limit"),
    ],
    ids=lambda value: value[:40],
)
def test_ambiguous_and_damaged_tables_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)


def test_the_margins_of_a_table_of_counts_are_not_counts(tmp_path):
    with pytest.warns(Notice):
        ensemble = load(tmp_path, "counts,a,b,Total\nup,2,1,3\ndown,0,1,1\nTotal,2,2,4\n")
    assert_allclose(ensemble.weighted_states, [np.diag([0.5, 0.25]), np.diag([0, 0.25])])
