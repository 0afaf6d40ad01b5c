"""The weight that a provider's record earns in the pool.

It does not depend on `rule`, `forgetting` or utilities, which are the operator's accounts.
"""

import math

import numpy as np

from processors.assertions.pool import parameters as model
from processors.core.kernels import formula


@formula
def novelty_of(score: np.void, others: float, pooled: float, prior: float) -> float:
    """How far it is from what could be copied: the pool and the `others`' mean, else the prior.

    `others` is negative if there are none.
    """
    said = score["probability"]
    distance = abs(said - prior)
    if others >= 0:  # the pool is near a weighty provider because it follows them
        distance = min(abs(said - others), abs(said - pooled) / (1 - score["share"]))
    novel = model.NOVEL * math.sqrt(prior * (1 - prior))
    return 1.0 if distance >= novel else float(max(model.LEAST_NOVELTY, distance / novel))


@formula
def age(record: np.void) -> None:
    record["turn"] += 1
    record["recent"] *= model.MEMORY
    record["over_pool"] *= model.MEMORY
    record["over_prior"] *= model.MEMORY
    record["novelty"] *= model.MEMORY
    record["lately_over_prior"] *= model.SHORT_MEMORY


@formula
def add(
    record: np.void, score: np.void, outcome: float, pooled: float, prior: float, sign: int
) -> None:
    """Put in, or take out, a score at its present worth."""
    age, miss = float(record["turn"] - score["turn"]), outcome - score["probability"]
    worth = sign * math.pow(model.MEMORY, age)
    over_prior = (outcome - prior) * (outcome - prior) - miss * miss
    record["recent"] += worth
    record["novelty"] += worth * score["novelty"]
    record["over_pool"] += worth * ((outcome - pooled) * (outcome - pooled) - miss * miss)
    record["over_prior"] += worth * over_prior
    record["lately_over_prior"] += sign * math.pow(model.SHORT_MEMORY, age) * over_prior
    weigh(record)


@formula
def weigh(record: np.void) -> None:
    """A provider must keep up with both the pool and the prior.

    Sleepers beat the prior, and colluders who have a claim to themselves match the pool. Neither
    test can more than double a weight, so a long good record buys little room to lie.
    """
    recent, over_pool = record["recent"], record["over_pool"]
    lead = model.STEEPNESS * (min(over_pool, record["over_prior"]) + model.SLACK * recent)
    lately = model.SHORT_STEEPNESS * (record["lately_over_prior"] + model.SHORT_SLACK)
    bonus = min(2.0, math.exp(model.SKILL * over_pool / (recent + model.PSEUDO_SCORES)))
    skill = 2.0 / (1.0 + math.exp(-min(lead, lately))) * bonus / (recent + model.HALF_EARNED)
    record["earned_weight"] = skill * record["novelty"] if record["count"] else 0.0
    record["lent_weight"] = skill * model.HALF_EARNED * model.NEWCOMER_WEIGHT
