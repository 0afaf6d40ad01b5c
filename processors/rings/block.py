"""A block of names by jobs: who belongs to it, and whether it is a crew."""

from dataclasses import dataclass

import numpy as np

from processors.core.numerics import Floats, Ints, sigmoid, sigmoid_each
from processors.rings.acts import Acts
from processors.rings.parameters import (
    AFFINITY,
    CREW_LOG_ODDS,
    CREW_SHARE,
    FLANK,
    LEAST_RETURNING,
    MOST_PLACES,
    OUTSIDERS_COMPARED,
    PICKED,
    SUREST_FILL,
    UNPROVEN,
)
from processors.rings.rushes import is_established


@dataclass
class Job:
    """A stance, and the stretch of time in which the members took it."""

    stance: int
    start: float
    end: float


class Block:
    """`names` are all who did any of the jobs, whether members or not."""

    def __init__(self, acts: Acts, jobs: list[Job], members: Ints) -> None:
        self._acts, self._jobs = acts, jobs
        rows = [acts.between(job.stance, job.start, job.end) for job in jobs]
        self.names, name = np.unique(acts.name[np.concatenate(rows)], return_inverse=True)
        self._did = np.zeros((len(self.names), len(jobs)), np.bool_)
        self._did[name, np.arange(len(jobs)).repeat([len(each) for each in rows])] = True
        self._is_member = np.isin(self.names, members)
        self._fill = self._did[self._is_member].mean(0).clip(1 - SUREST_FILL, SUREST_FILL)

        start, end = min(job.start for job in jobs), max(job.end for job in jobs)
        own = acts.by_name.rows_of_all(self.names)
        own = own[(acts.time[own] >= start) & (acts.time[own] <= end)]
        traffic = np.searchsorted(acts.times, end, "right") - np.searchsorted(acts.times, start)
        # The jobs themselves are left out, or a large crew in a quiet scope would excuse itself.
        others = np.bincount(np.searchsorted(self.names, acts.name[own])) - self._did.sum(1)
        self._activity = (others + max(acts.returning, LEAST_RETURNING)) / traffic

    def memberships(self) -> Floats:
        """For each name, that it is a member if this is a crew. One job is no evidence."""
        outsiders = self._did[~self._is_member].sum(0) + 1
        return np.where(self._did.sum(1) > 1, sigmoid_each(self._log_odds(outsiders, 1.0, 0.0)), 0)

    def probability(self) -> float:
        """That this is a crew, and not people who share a taste."""
        acts, jobs = self._acts, self._jobs
        done, by_members = self._did.sum(0), self._did[self._is_member].sum(0)
        usual = [
            len(acts.between(job.stance, job.start - FLANK * (job.end - job.start), job.start))
            for job in jobs
        ]
        # Whatever draws fans draws passers-by as well. Nothing draws them to a crew's clients.
        drawn = np.maximum(done - by_members - np.array(usual) / FLANK, 0)
        if np.median(by_members / (by_members + drawn)) < CREW_SHARE:
            return 0.0
        places = done - by_members + np.minimum(by_members, MOST_PLACES)
        log_odds = self._log_odds(places, AFFINITY, self._overlap_among_outsiders())
        evidence = (log_odds[self._is_member] - PICKED * len(jobs)).sum()
        probability = sigmoid(float(evidence) + CREW_LOG_ODDS)
        # On targets that are all new, a crew cannot be told from those who await each release.
        return probability if any(map(self._is_established, jobs)) else min(probability, UNPROVEN)

    def _log_odds(self, places: Ints, affinity: float, least_chance: float) -> Floats:
        """Of each name being a member, against its filling the jobs' places as often as it acts."""
        activity = affinity * self._activity
        chance = np.maximum(-np.expm1(-activity[:, None] * places), least_chance)
        chance, fill = np.minimum(chance, self._fill), self._fill
        factors = np.log(np.where(self._did, fill / chance, (1 - fill) / (1 - chance))).sum(1)
        return np.asarray(factors + np.log(np.minimum(self._is_member.sum() * activity, 1)))

    def _overlap_among_outsiders(self) -> float:
        """How often others who take one of these stances, at any time, take a given second one."""
        acts = self._acts
        rows = [acts.by_stance.rows_of(job.stance)[-OUTSIDERS_COMPARED:] for job in self._jobs]
        names = acts.name[np.concatenate(rows)]
        _, taken = np.unique(
            names[~np.isin(names, self.names[self._is_member])], return_counts=True
        )
        return float((taken * (taken - 1)).sum() / ((taken.sum() + 1) * (len(rows) - 1)))

    def _is_established(self, job: Job) -> bool:
        acts = self._acts
        first = acts.by_target.rows_of(job.stance // acts.sides)[:OUTSIDERS_COMPARED]
        by_outsiders = first[~np.isin(acts.name[first], self.names[self._is_member])]
        return is_established(acts.time[by_outsiders], job.start, job.end)
