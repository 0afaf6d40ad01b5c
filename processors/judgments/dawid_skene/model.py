"""What method `dawid_skene` has learnt, as stored arrays beside the storage's."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from processors.core.state import State
from processors.judgments.dawid_skene.parameters import (
    COHORT_ENDS,
    COMPARED_GOLD_TASKS,
    ENOUGH_VARIETY,
    GROUPS,
    KINDS,
    REVIEWED_VOTES,
    STATE_SKILLS,
)
from processors.judgments.layout import WEIGHTS, Rows
from processors.judgments.storage import Storage

# `support` is stored in a byte, since each pass over the votes rewrites it.
NO_SUPPORT = 0
SUPPORT_STEPS = 254

MARK = np.dtype(
    [
        ("said", "u1"),  # 1 + the group under which the vote was heard; 0 until then
        ("counted", "?"),  # whether it is in its worker's confusion counts
        ("muted", "?"),  # whether it was cast while a good worker was not working
        ("support", "u1"),  # from 1: how likely its label is by the task's other votes, or gold
    ]
)

PROFILE = np.dtype(
    [
        ("skill", "<f8"),
        ("weight", "<f8"),  # of a vote in the one-coin model, as log-odds
        ("variety", "<f8"),  # 1 if their answers vary as the tasks call for, 0 if they never do
        ("fit_lasts", "<f8"),  # how many more visits to their votes those two are good for
        ("news", "<f8"),  # how much has changed since their review, in votes
        ("heard", "<f8"),
        ("said", "<f8", (GROUPS,)),
    ]
)

# What the survey of recent votes found about a worker. All zeros is the ordinary case.
ROLE = np.dtype(
    [
        ("selection", "<f8"),  # a specialist's skill, which lies in the tasks that they take
        ("others", "<i4"),  # how many names they act with
        ("overused", "<i4"),  # 1 + the group on which they have little say
    ]
)

# The workers who have cast about as few votes, taken as one.
COHORT = np.dtype(
    [
        ("monotony", "<f8"),  # 1 - their variety
        ("heard", "<f8"),
        ("said", "<f8", (GROUPS,)),
        ("counts", "<f8", (1 + GROUPS, GROUPS)),  # their confusions, summed over the kinds
    ]
)

JOB = np.dtype(
    [
        ("heard", "<f8"),
        ("said", "<f8", (GROUPS,)),
        ("tasks", "<f8", (GROUPS, KINDS)),  # the sum of the beliefs
    ]
)

# Working space for one task, by true group. It is not stored.
SCRATCH = np.dtype(
    [
        ("likelihood", "f8", (GROUPS, KINDS)),  # of one vote
        ("kinds", "f8", (GROUPS, KINDS)),  # the chance of each kind, given the group
        ("change", "f8", (GROUPS, KINDS)),  # in the belief
        ("evidence", "f8", (GROUPS,)),  # the confusion model's log posterior
        ("score", "f8", (GROUPS,)),  # the one-coin model's, and then the pool's
        ("by_confusion", "f8", (GROUPS,)),  # the posteriors themselves
        ("pooled", "f8", (GROUPS,)),
        ("voted", "f8", (GROUPS,)),  # the votes, weighted by variety
        ("label", "i8", (GROUPS,)),  # the leader among the labels that share the group
        ("lead", "f8", (GROUPS,)),
        ("cohort", "f8", (GROUPS,)),  # the log likelihood of the newcomers' votes
        ("in_rings", "i8"),  # votes of names that act with others
        ("overused", "i8", (GROUPS,)),  # votes of those who overuse the group
        ("capped", "?"),  # whether the newcomers' evidence was cut
        ("gold_mends", "?"),  # whether gold comes only for mistakes, and so must not teach
        ("correlation", "f8"),  # the setting `error_correlation`
        ("settled_at", "f8"),
        ("intercept", "f8"),  # of the calibration
        ("slope", "f8"),
        ("trials", "i8"),  # gold tasks visited, and for each as judged without its gold:
        ("trial_odds", "f8", (COMPARED_GOLD_TASKS,)),  # the log-odds of the best label,
        ("trial_right", "f8", (COMPARED_GOLD_TASKS,)),  # and whether it was right
        ("gold", "f8", (GROUPS, GROUPS)),  # [gold, true group]: summed over gold tasks visited
    ]
)

# Working space for one vote, in the worker-state HMM.
STEP = np.dtype(
    [
        ("vote", "i8"),
        ("stage", "i8"),  # in the forgetting-curve check
        ("habit", "f8"),  # how often the worker gives this answer
        ("agreeing", "f8"),  # how many times likelier it is from one who knows, than as a guess
        ("opposed", "f8"),  # and from one who inverts
        ("idle", "f8"),  # the chance of the first three states, given all the votes
        ("factor", "f8", (len(STATE_SKILLS),)),  # the likelihood in each state
        ("state", "f8", (len(STATE_SKILLS),)),  # its chance, given the votes up to this one
    ]
)


class Arrays(NamedTuple):
    """All that the kernels work on."""

    tasks: Rows
    workers: Rows
    votes: Rows
    label_uses: Rows
    verdicts: Rows
    roles: Rows
    cohorts: Rows
    marks: Rows
    weights: Rows
    beliefs: Rows
    profiles: Rows
    counts: Rows
    job: Rows
    dirty_marks: Rows
    dirty_weights: Rows
    dirty_beliefs: Rows
    dirty_profiles: Rows
    dirty_counts: Rows
    dirty_job: Rows
    dirty_tasks: Rows
    scratch: Rows
    steps: Rows


class Model:
    def __init__(self, state: State, storage: Storage) -> None:
        self._storage = storage
        self.marks = state.array("marks", MARK)
        self.weights = state.array(WEIGHTS, "u1")
        self.beliefs = storage.task_slots.attach(state.array("beliefs", "<f8", 1, KINDS))
        """[task, true group, kind]: the posterior."""
        self.profiles = storage.worker_slots.attach(state.array("profiles", PROFILE))
        self.confusions = storage.worker_slots.attach(state.array("confusions", "<f8", 2, 1, KINDS))
        """[worker, 1 + group said, true group, kind]: summed beliefs. Index 0 has the totals."""
        self.roles = storage.worker_slots.attach(state.array("roles", ROLE))
        self.cohorts = state.array("cohorts", COHORT)
        self.job = state.array("job", JOB)
        self.scratch = np.zeros(1, SCRATCH)
        self._steps = np.zeros(REVIEWED_VOTES + 1, STEP)
        self.job.reserve(1)
        self.cohorts.reserve(len(COHORT_ENDS))
        self.widen(max(storage.label_slots.table.values(), default=0))

    def widen(self, label: int) -> None:
        self.width: int = max(self.beliefs.data.shape[1], min(label + 1, GROUPS))
        """How many groups have rows. A label's group is its slot modulo `GROUPS`."""
        if self.width > self.beliefs.data.shape[1]:
            self.beliefs.reshape_rows(self.width, KINDS)
            self.confusions.reshape_rows(1 + self.width, self.width, KINDS)
        self.gather_arrays()

    def gather_arrays(self) -> None:
        """Grow to the storage's votes, and take up any arrays that have grown."""
        storage = self._storage
        self.marks.reserve(len(storage.votes.data))
        self.weights.reserve(len(storage.votes.data))
        self.news: Rows = self.profiles.data["news"]
        read = storage.tasks, storage.workers, storage.votes, storage.label_uses, storage.verdicts
        learnt = self.marks, self.weights, self.beliefs, self.profiles, self.confusions, self.job
        data = [array.data for array in (*read, self.roles, self.cohorts, *learnt)]
        dirty = [array.dirty for array in (*learnt, storage.tasks)]
        self.arrays = Arrays._make([*data, *dirty, self.scratch, self._steps])

    def variety_of(self, workers: Rows) -> Rows:
        """A newcomer has no more than their cohort, or a flood would be the witness for a label."""
        cohort = np.searchsorted(COHORT_ENDS, self.profiles.data["heard"][workers])
        most = np.append(1 - self.cohorts.data["monotony"][: len(COHORT_ENDS)], 1.0)
        return np.asarray(np.minimum(self.profiles.data["variety"][workers], most[cohort]))

    def pool_newcomers(self) -> None:
        profiles, width = self.profiles.data, self.width
        usual = _diversity(self.job.data["said"][0])
        for number, (fewer, most) in enumerate(pairwise((0, *COHORT_ENDS))):
            members = np.flatnonzero((profiles["heard"] > fewer) & (profiles["heard"] <= most))
            cohort, said = self.cohorts.data[number], profiles["said"][members].sum(axis=0)
            counts = self.confusions.data[members].sum(axis=0).sum(axis=-1)
            cohort["counts"][: 1 + width, :width] = counts.clip(0)
            cohort["said"], cohort["heard"] = said, (heard := said.sum())
            variety = (heard * _diversity(said) + 1) / (ENOUGH_VARIETY * heard * usual + 1)
            cohort["monotony"] = 1 - min(1.0, variety) ** 3
            self.cohorts.dirty[number] = True


def _diversity(said: Rows) -> float:
    """The chance that two of these votes differ."""
    return float(1 - (said**2).sum() / said.sum() ** 2) if said.any() else 0.0
