import json

import pytest

from pipeline.errors import Misused


def votes(events):
    return [" ".join(one.get(name, "-") for name in ("task", "worker", "label")) for one in events]


@pytest.mark.parametrize(
    ("record", "worker", "label"),
    [
        ({"v": [{"by": {"n": "a"}, "l": "x"}, {"by": {"n": "b"}, "l": "y"}]}, "v[].by.n", "v[*].l"),
        ({"who": ["a", "b"], "said": ["x", "y"]}, "who[]", "said[]"),
        ({"v": {"a": "x", "b": "y"}}, "keys(v)[]", "values(v)[]"),
        ({"r": [{"by": "a", "v": ["x"]}, {"by": "b", "v": ["y"]}]}, "r[].by", "r[].v[]"),
        (
            {"r": [{"l": "x", "by": ["a"]}, {"l": "z", "by": []}, {"l": "y", "by": ["b"]}]},
            "r[].by[]",
            "r[].l",
        ),
    ],
)
def test_several_votes_in_one_record(read, record, worker, label):
    files = {"a.jsonl": json.dumps({"task": "t", "id": 1} | record)}
    events = read("judgments", files, columns={"worker": worker, "label": label})
    assert votes(events) == ["t a x", "t b y"]
    assert "id" not in events[0]


def test_a_vote_that_lacks_a_part_shifts_no_other(read):
    files = {"a.json": json.dumps([{"task": "t", "v": [{"by": "a"}, {"by": "b", "l": "y"}]}])}
    columns = {"worker": "v[].by", "label": "v[].l"}
    assert votes(read("judgments", files, columns=columns)) == ["t a -", "t b y"]
    assert votes(read("judgments", files, columns=columns, where=["v[].l"])) == ["t b y"]


def test_lists_of_different_lengths_are_set_aside(read):
    files = {"a.json": json.dumps([{"task": "t", "who": ["a", "b"], "said": ["x"]}])}
    ((position, fault),) = read("judgments", files, columns={"worker": "who[]", "label": "said[]"})
    assert (position, "differ in length" in fault) == ("a.json#1", True)


def test_json_in_a_cell_a_constant_and_the_files_name(read):
    files = {"ann.v2.csv": 'task,a.b\n007,"{""c"": [""x""]}"', "gold.csv": "task,label\n007,y"}
    columns = {"worker": "file()", "label": "a.b.c", "scope": "'s'"}
    assert read("judgments", files, columns=columns) == [
        {"type": "gold", "task": "007", "label": "y", "scope": "s"},
        {"task": "007", "worker": "ann.v2", "label": "x", "scope": "s"},
    ]


def test_a_columns_own_name_wins_over_a_path(read):
    table = 'task,worker,a,a.b\nt,w,"{""b"": ""inner""}",own'
    assert votes(read("judgments", table, columns={"label": "a.b"})) == ["t w own"]


def test_a_condition_applies_to_the_files_that_have_its_columns(read):
    files = {"a.csv": "task,worker,label,n\nt,a,x,5\nt,b,x,20", "gold.csv": "task,label\nt,y"}
    assert votes(read("judgments", files, where=["n > `10`"])) == ["t - y", "t b x"]
    with pytest.raises(Misused, match='unknown column "wrker"; did you mean "worker"'):
        read("judgments", files, where=["n > `10` && wrker != 'a'"])


def test_a_condition_leaves_the_wire_format_untouched(read):
    events = [{"type": "outcome", "claim": claim, "outcome": None} for claim in "ab"]
    assert read("assertions", {"a.json": json.dumps(events)}, where=["claim == 'b'"]) == events[1:]


def test_wide_tables(read):
    table = "Picture,Ann,Bo,truth\np,x,y,x\nq,,y,y"
    assert votes(read("judgments", table, wide="worker")) == ["p Ann x", "p Bo y", "q Bo y"]
    events = read("assertions", "id,date,rain,snow\nann,2024-03-01,0.5,NA", wide="claim")
    assert events == [{"provider": "ann", "claim": "rain", "probability": 0.5, "time": 1709251200}]
    table = "task,worker,note,cat,dog\nt,a,sure,x,\nt,b,,0,1"
    assert votes(read("judgments", table, wide="label")) == ["t a cat", "t b dog"]


def test_outcomes_in_the_forecasts_rows_come_once_and_after_them(read):
    table = "claim,provider,probability,time,result\nc,a,1,5,yes\nd,a,1,6,\nc,b,0,7,yes"
    events = read("assertions", table, columns={"outcome": "result"})
    assert events[3:] == [{"type": "outcome", "claim": "c", "outcome": True}]


@pytest.mark.parametrize("separator", ["::", " ", "   ", "~"])
def test_other_separators(read, separator):
    table = "task,worker,label\nt,a,x\nt,b,y".replace(",", separator)
    told = {"separator": "~"} if separator == "~" else {}
    assert votes(read("judgments", table, **told)) == ["t a x", "t b y"]


def test_quotes_among_tabs_swallow_no_row(read):
    rows = ['t\ta\t"so', "t\tb\tx", 't\tc\t9"', 't\td\t"Fine" by me', 't\t"e\ne"\t"x\ty"']
    labels = [one["label"] for one in read("judgments", "\n".join(["task\tworker\tlabel", *rows]))]
    assert labels == ['"so', "x", '9"', '"Fine" by me', "x\ty"]


def test_numbered_pairs_of_columns(read):
    columns = {"worker": "[w1, w2][]", "label": "[l1, l2][]"}
    events = read("judgments", "task,w1,l1,w2,l2\nt,a,x,b,y", columns=columns)
    assert votes(events) == ["t a x", "t b y"]


@pytest.mark.parametrize(("middle", "notes"), [("t,b,x,ok", 1), ("yes, well, so, then", 0)])
def test_a_quoted_cell_that_holds_rows_is_pointed_out(read, middle, notes):
    read("judgments", f'task,worker,label,note\nt,a,x,"so\n{middle}\nt,c,x,9"')
    assert sum("lines that look like rows" in note for note in read.notes) == notes


def test_a_condition_that_would_silently_hold_for_no_row_is_refused(askance, save):
    save({"v.jsonl": '{"task": "t", "worker": "a", "label": "x", "meta": {"skipped": false}}'})
    refused = askance("run", "judgments", "v.jsonl", "--out", "out", "--where", "!meta.skipped")
    assert (refused.exit_code, "write !(a.b)" in refused.output) == (2, True)
