import json
import random

import pytest

import qguess
from qguess import InputError
from qguess.files.counts import load_counts

COUNTS = {"H": {"00": 1200, "01": 3}, "+": {"01": 7, "10": 1}}
LONG = "secret,bits,count\nH,00,1200\nH,01,3\n+,01,7\n+,10,1\n"
VARIANTS = [
    json.dumps(COUNTS),
    json.dumps({"device": "ours", "counts": COUNTS}),
    json.dumps([{"label": label, "counts": c, "shots": 8} for label, c in COUNTS.items()]),
    json.dumps(
        [{"secret": s, "bits": b, "count": n} for s, c in COUNTS.items() for b, n in c.items()]
    ),
    LONG,
    "\ufeffRun 7, Tuesday\r\n\r\n" + LONG.replace("\n", "\r\n") + ",,\r\n",
    "sep=;\nCounts;Bit string;Label\n1 200;'00;H\n3,0;'01;H\n7;'01;'+\n1;'10;'+\n",
    'State\tOutcome\tShots\n"H"\t00\t1,200\nH\t01\t3\n+\t01\t7.0\n+\t10\t1e0\n',
    "# secret  bits  count\nH   00  1000\nH 00 200\nH 01 3\n+ 01 7\n+ 10 1\n",
    ",secret,bits,count\n0,H,00,1200\n1,H,01,3\n2,+,01,7\n3,+,10,1\n",
    "label,bits\n" + "H,00\n" * 1200 + "H,01\n" * 3 + "+,01\n" * 7 + "+,10\n",
    "secret,00,01,10\nH,1200,3,\n+,0,7,1\n",
    ",H,+\n00,1200.0,\n01,3.0,7.0\n10,,1.0\n",
    "bits;H;+\n00;1200\n01;3;7\n10;;1\n",
]


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "counts.txt"
    path.write_bytes(text.encode(encoding))
    return load_counts(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("text", VARIANTS, ids=range(len(VARIANTS)))
def test_every_usual_layout_gives_the_same(tmp_path, text, encoding):
    loaded = load(tmp_path, text, encoding)
    assert {s: {b: n for b, n in c.items() if n} for s, c in loaded.items()} == COUNTS


def test_a_json_list_keeps_its_order(tmp_path):
    assert load(tmp_path, json.dumps(list(COUNTS.values()))) == list(COUNTS.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "Found no counts"),
        ("H,00,12\nH,01,3\n", "Found no counts"),
        (LONG + "H,11,0.5\n", "whole number"),
        (LONG + "H,11,1.000\n", "whole number"),
        (LONG + "H,11\n", "whole number"),
        (LONG + "H,11,1,200\n", "longer than the header"),
        ("secret,bits,frequency\nH,00,0.5\n", "there is 'frequency'"),
        ("label,state,bits\nH,0,00\n", "could be the secret"),
        (",0,1\n0,5,1\n1,2,7\n", "Write secret or bits"),
        ('[{"secret": "H", "bits": "00"}, {"00": 4}]', "does not name its secret"),
        ('{"H": {"00": 1, "00": 2}}', "more than once"),
    ],
)
def test_doubtful_files_are_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=f"counts.txt: .*{message}"):
        load(tmp_path, text)


@pytest.mark.filterwarnings("ignore::qguess.Notice")
def test_a_damaged_file_is_scored_or_refused(tmp_path):
    ensemble = qguess.Ensemble([[1, 0, 0], [0, 1, 0]], labels=["H", "+"])
    basis = [[[i == j == k for i in range(3)] for j in range(3)] for k in range(3)]
    compiled = qguess.compile_strategy(qguess.best_strategy(ensemble, basis), "static")
    rng, scored = random.Random(0), 0
    for _ in range(300):
        text = list(rng.choice(VARIANTS)[:200])
        text[rng.randrange(len(text))] = rng.choice([*'01,;"[]{}\n -.e', "", "null", "[[]]"])
        try:
            result = qguess.score_counts(ensemble, compiled, load(tmp_path, "".join(text)))
        except InputError:
            continue
        scored += 1
        assert 1 <= result.interval[0] <= result.mean <= result.interval[1] <= 2
    assert 15 < scored < 250
