import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from pipeline.files import latest, run
from pipeline.files.reading import Reading
from pipeline.files.truth import read_truth
from processors.registry import schema_of

VOTES = "task,worker,label\nt1,a,yes\nt1,b,yes\nt2,a,no\n"
MAJORITY = "--out", "out", "--set", "method=majority"
EXAMPLE = Path(__file__).parents[3] / "examples/applications/credit-policy.json"


def table(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_summary(askance, save):
    save({"votes.csv": "id,HITId,worker,label\n1,t,a,x\n1,t,a,x\n2,t,,x\n3,u,,x\n4,t,b,x,y\n"})
    done = askance("run", "judgments", "votes.csv", *MAJORITY)
    lines = done.stdout.splitlines()
    assert done.exit_code == 3
    assert lines[:2] == [
        "Read       votes.csv: 5 judgment events, with task=HITId",
        "Decided    label: 1 decision on 1 subject",
    ]
    assert lines[-4:-2] == [
        "Dropped    1 repeat of an id that had come before",
        'Set aside  2 like votes.csv:4: missing field "worker"',
    ]
    letter = json.loads(Path("out/dead-letters.jsonl").read_text().splitlines()[-1])
    assert (letter["position"], letter["original"]) == ("votes.csv:6", "4,t,b,x,y")


def test_a_wrong_scale_is_told_once_with_a_flag_that_works(askance, save):
    save({"a.csv": "reporter,service,rating\n" + "".join(f"r,s,{n}\n" for n in range(-10, 11))})
    told = askance("run", "reports", "a.csv", "--out", "out").stdout
    assert told.count("outside the scale") == 1
    assert "--set 'scale=[-10,10]'" in told
    assert (
        askance("run", "reports", "a.csv", "--out", "out", "--set", "scale=[-10,10]").exit_code == 0
    )


def test_formulas_stay_text(askance, save):
    names = ["=1+1", "+1", "-1+1", "@a", " =a", "\ta", "-1", "a\rb"]
    save({"a.json": json.dumps([{"task": name, "worker": "w", "label": name} for name in names])})
    askance("run", "judgments", "a.json", *MAJORITY)
    safe = ["'" + name for name in names[:-2]] + names[-2:]
    assert [(row["task"], row["label"]) for row in table("out/label.csv")] == [
        *zip(safe, safe, strict=True)
    ]


def test_tables_are_the_same_when_subjects_spill_to_disk(askance, save, monkeypatch):
    save({"a.csv": VOTES + "t3,a,no\nt2,b,yes\nt2,c,yes\n"})
    askance("run", "judgments", "a.csv", *MAJORITY)
    in_memory = table("out/label.csv")
    monkeypatch.setattr(latest, "MOST_IN_MEMORY", 1)
    monkeypatch.setattr(run, "BATCH", 1)
    askance("run", "judgments", "a.csv", *MAJORITY)
    assert table("out/label.csv") == in_memory


def test_a_new_run_replaces_the_earlier_one_and_nothing_else(askance, save):
    save({"a.csv": VOTES, "b.csv": "who,what\n1,2", "c.csv": "applicant,degree\na,yes"})
    askance("run", "applications", "c.csv", "--policy", EXAMPLE, "--out", "out", "--compare", "tt")
    save({"out/notes.csv": "mine"})
    assert askance("run", "judgments", "b.csv", *MAJORITY).exit_code == 2
    assert Path("out/tt/classification.csv").exists()
    assert "in place of an earlier run" in askance("run", "judgments", "a.csv", *MAJORITY).stdout
    tables = {path.name for path in Path("out").iterdir() if path.suffix != ".jsonl"}
    assert tables == {".askance-run", "notes.csv", "label.csv", "worker.csv", "rejudge.csv"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.csv", "--out", "."], "label.csv is not from an earlier run"),
        (["label.csv", "--out", "."], "is an input"),
        (["a.csv", "--out", "a.csv"], "--out takes a folder"),
        (["lost.csv", *MAJORITY], "lost.csv: no such file"),
        ([".", *MAJORITY], "is a folder"),
        (["a.csv", *MAJORITY, "--column", "wroker=worker"], "fits no file"),
        (["a.csv", *MAJORITY, "--type", "glod"], 'did you mean "gold"?'),
        (["a.csv", *MAJORITY, "--encoding", "hex"], "is no encoding"),
        (["a.csv", *MAJORITY, "--timezone", "Mars/Olympus"], "is no time zone"),
        (["a.csv", *MAJORITY, "--policy", EXAMPLE], "takes no --policy"),
        (["a.csv", *MAJORITY, "--compare", "best"], 'not "best"'),
        (["a.csv", *MAJORITY, "--truth", "b.csv"], "A truth file has the columns task, label"),
    ],
)
def test_misuse_is_one_message_and_writes_nothing(askance, save, arguments, message):
    names = save({"a.csv": VOTES, "label.csv": VOTES, "b.csv": "task,right\nt1,yes"})
    done = askance("run", "judgments", *arguments)
    assert done.exit_code == 2
    assert message in done.stderr
    assert sorted(path.name for path in Path().iterdir()) == sorted(names)


def test_truth_scores_the_run(askance, save):
    save({"a.csv": VOTES, "truth.csv": "Task ID;true_label\nt1;yes\nt2;yes\n".encode("utf-16")})
    done = askance("run", "judgments", "a.csv", *MAJORITY, "--truth", "truth.csv")
    assert ["accuracy", "0.5000"] in map(str.split, done.stdout.splitlines())


def test_truth_has_numbers_as_people_write_them(save):
    save({"truth.csv": "service;quality\n007;0,5\nb;80%"})
    rows = read_truth("truth.csv", schema_of("reports"), Reading())
    assert rows == [{"service": "007", "quality": 0.5}, {"service": "b", "quality": 0.8}]


def test_methods_are_compared_even_on_a_pipe(askance, save):
    save({"truth.csv": "applicant,class\na,HR\n"})
    answers = {"income": "low", "degree": "no", "employed": "yes", "bankruptcy": "no"}
    flags = "--policy", EXAMPLE, "--out", "out", "--truth", "truth.csv", "--compare", "tt,bayes"
    stdin = json.dumps({"applicant": "a", "answers": answers})
    rows = [
        *map(
            str.split, askance("run", "applications", "-", *flags, stdin=stdin).stdout.splitlines()
        )
    ]
    assert ["method", "bayes", "tt"] in rows
    assert ["total", "cost", "0.0000", "45.0000"] in rows
    assert table("out/tt/classification.csv")[0]["class"] == "MR"


def test_a_tiny_run_imports_nothing_heavy(save):
    save({"a.csv": "applicant,degree,time\na,yes,2024-03-01"})
    script = (
        "import sys; from pipeline.cli import main\n"
        "main(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    command = ["-c", script, "run", "applications", "a.csv", "--policy", EXAMPLE, "--out", "out"]
    loaded = subprocess.check_output([sys.executable, *command], text=True).split()
    heavy = {"numba", "pyarrow", "openpyxl", "sklearn", "charset_normalizer", "tqdm", "yaml"}
    assert "processors.applications.posterior" in loaded
    assert heavy.isdisjoint(loaded)
