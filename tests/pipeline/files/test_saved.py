import gzip
import json
from pathlib import Path

import pytest

from pipeline.store.exports import read_export
from processors.registry import STREAMS

VOTES = "task,worker,label\nt1,ann,cat\nt1,bob,cat\nt1,cy,dog"
LATER = "task,worker,label,scope\nt1,dee,dog,default\nt2,ann,cat,new"


def decided(*folders):
    lines = (
        line for one in folders for line in Path(one, "decisions.jsonl").read_text().splitlines()
    )
    return [json.loads(line) | {"cause": None} for line in lines]


def latest(file):
    _, (partition,) = read_export(Path(file))
    return [json.loads(one) | {"cause": None} for scope in partition.scopes for one in scope.latest]


@pytest.mark.parametrize("stream", STREAMS)
def test_two_runs_decide_as_one_with_a_flush_between(askance, save, stream):
    askance("simulate", stream, "--events", 400, "--out", "sim")
    events = Path("sim/events.jsonl").read_text().splitlines()
    first, second = events[: len(events) // 2], events[len(events) // 2 :]
    times = [time for line in first if (time := json.loads(line).get("time")) is not None]
    flush = json.dumps({"type": "flush", "time": times[-1] if times else None})
    files = {"a.jsonl": first, "b.jsonl": second, "whole.jsonl": [*first, flush, *second]}
    save({name: "\n".join(lines) for name, lines in files.items()})
    askance("run", stream, "whole.jsonl", "--out", "whole", "--save-state", "whole.state")
    askance("run", stream, "a.jsonl", "--out", "a", "--save-state", "state")
    askance(
        "run", stream, "b.jsonl", "--out", "b", "--load-state", "state", "--save-state", "state"
    )
    assert decided("b")
    assert decided("a", "b") == decided("whole")
    assert latest("state") == latest("whole.state")
    for table in Path("whole").glob("*.csv"):
        assert Path("b", table.name).read_text().count("\n") == table.read_text().count("\n")


@pytest.fixture
def resume(askance, save):
    save({"a.csv": VOTES, "b.csv": LATER})
    askance("run", "judgments", "a.csv", "--out=a", "--set=method=majority", "--save-state=state")
    return lambda *flags: askance(
        "run", "judgments", "b.csv", "--out=b", "--load-state=state", *flags
    )


def confidences(folder):
    return {one["task"]: one["confidence"] for one in decided(folder) if one["type"] == "label"}


def test_saved_settings_hold_for_new_scopes_too_and_each_method_starts_from_the_state(resume):
    assert "Loaded     state" in resume("--compare=dawid_skene").stdout
    assert confidences("b") == {"t1": 0.5, "t2": 1}
    compared = confidences("b/dawid_skene")
    assert compared["t2"] < 1
    resume("--set=method=dawid_skene")
    assert confidences("b") == compared


def test_a_setting_that_the_state_cannot_take_stops_the_run(resume):
    done = resume("--set=answers=number")
    assert (done.exit_code, Path("b").exists()) == (2, False)
    assert 'state, scope "default": ' in done.stderr


@pytest.mark.parametrize(
    ("stream", "file", "message"),
    [
        ("ratings", "state", "holds the state of judgments, not of ratings"),
        ("judgments", "a.csv", "is not an export"),
        ("judgments", "nothing", "nothing: no such file"),
    ],
)
def test_a_wrong_file_is_refused(askance, resume, stream, file, message):
    done = askance("run", stream, "b.csv", "--out=b", "--load-state", file)
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.parametrize("stream", STREAMS)
def test_a_state_of_the_first_release_is_carried_on(askance, save, stream):
    old = Path(__file__).parents[2] / f"fixtures/format-1/{stream}.askance"
    save({"none.jsonl": ""})
    done = askance("run", stream, "none.jsonl", "--out=b", "--load-state", old, "--save-state=new")
    assert done.exit_code == 0
    before, after = (read_export(Path(file))[1] for file in (old, "new"))
    assert [one.name for one in after[0].scopes] == [one.name for p in before for one in p.scopes]
    assert all(len(scope.state) > 1 for scope in after[0].scopes)


def test_a_forgotten_person_is_left_out_of_tables_report_and_saved_state(askance, save):
    said = [
        {"provider": name, "claim": claim, "probability": 0.8}
        for claim in ("rain", "snow")
        for name in ("erased-one", "returning-one", "spared-one")
    ]
    first = [*said, {"type": "outcome", "claim": "rain", "outcome": True}]
    second = [{"type": "forget", "name": name} for name in ("erased-one", "returning-one")]
    second.append({"provider": "returning-one", "claim": "hail", "probability": 0.2})
    files = {"a.jsonl": first, "b.jsonl": second}
    save({name: "\n".join(map(json.dumps, events)) for name, events in files.items()})
    askance("run", "assertions", "a.jsonl", "--out", "a", "--save-state", "state")
    assert "erased-one" in Path("a/reputation.csv").read_text()
    states = "--load-state", "state", "--save-state", "state"
    assert askance("run", "assertions", "b.jsonl", "--out", "b", *states).exit_code == 0
    written = {file.name: file.read_bytes() for file in Path("b").iterdir()}
    written["state"] = gzip.decompress(Path("state").read_bytes())
    assert [name for name, held in written.items() if b"erased-one" in held] == ["decisions.jsonl"]
    naming = [row for row in written["belief.csv"].splitlines() if b"returning-one" in row]
    assert [row.split(b",")[0] for row in naming] == [b"hail"]
