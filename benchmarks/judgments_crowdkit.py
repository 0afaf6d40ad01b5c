"""The default method beside crowd-kit's batch DawidSkene, on the same votes: accuracy and CPU time.

As commands, both start, read a CSV file and write their results. In memory, our time covers the
whole engine, with a decision for each event, and crowd-kit's covers one fit with its defaults.
Without --data, the job is a simulated one.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped]
from crowdkit.aggregation import DawidSkene

from benchmarks.common import decide, parser_for, print_table
from benchmarks.judgments import Rows, crowd_sets
from pipeline.local.children import askance_command
from processors.core.measures import column
from processors.judgments.evaluate import evaluate
from processors.judgments.simulate import Scenario, simulate

PEER = Path(__file__).with_name("peers") / "crowdkit_labels.py"
COLUMNS = ["task", "worker", "label"]
TURNS = 3
HEADER = (
    *("Set", "Accuracy", "crowd-kit"),
    *("Command, s", "crowd-kit", "Ratio", "In memory, s", "crowd-kit", "Ratio"),
)


def cpu_seconds(command: Sequence[str | Path]) -> float:
    before = os.times()
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def time_commands(votes: Rows) -> list[float]:
    """The median of a few turns each."""
    with tempfile.TemporaryDirectory() as folder:
        file = f"{folder}/votes.csv"
        pd.DataFrame(votes, columns=COLUMNS).to_csv(file, index=False)
        ours = askance_command("run", "judgments", file, "--out", f"{folder}/out")
        theirs = [sys.executable, str(PEER), file, f"{folder}/labels.csv"]
        turns = [(cpu_seconds(ours), cpu_seconds(theirs)) for _ in range(TURNS)]
    return list(np.median(turns, axis=0))


def compare(votes: Rows, truth: Rows) -> list[float]:
    started = process_time()
    decisions = decide("judgments", votes)
    ours = process_time() - started
    started = process_time()
    labels = DawidSkene().fit_predict(pd.DataFrame(votes, columns=COLUMNS)).to_dict()
    theirs = process_time() - started
    right = [labels.get(task) == label for task, label in column(truth, "task", "label").items()]
    accuracies = evaluate(decisions, list(truth))["accuracy"], float(np.mean(right))
    command, peer = time_commands(votes)
    return [*accuracies, command, peer, command / peer, ours, theirs, ours / theirs]


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    job = simulate(Scenario(seed=arguments.seed, gold_share=0, repeat_share=0))
    sets = crowd_sets(arguments.data) if arguments.data else [("simulated", job.events, job.truth)]
    decide("judgments", job.events[:2000])  # loads the kernels
    rows: list[list[Any]] = [[name, *compare(votes, truth)] for name, votes, truth in sets]
    rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0).tolist()])
    print_table("Beside crowd-kit", HEADER, rows)


if __name__ == "__main__":
    main()
