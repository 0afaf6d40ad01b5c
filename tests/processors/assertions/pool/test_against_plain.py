import numpy as np
import pytest
from scipy.special import expit, logit

from processors.assertions.methods import build
from processors.assertions.pool.calibration import Calibration
from processors.assertions.rows import SCORE, SettledClaim
from processors.assertions.storage import Storage
from processors.core.processor import Refresh
from processors.core.state import State
from schemas.assertions import Assertion, AssertionsSettings, Outcome
from tests.processors.assertions.claims import belief_after, say
from tests.processors.assertions.pool import plain

seeds = pytest.mark.parametrize("seed", range(12))


def test_two_newcomers_by_hand():
    """Each is lent 0.2 / 1.4, and the prior weighs 0.5: so the share is 4/11."""
    odds = 1.5 * 4 / 11 * (logit(0.8) + logit(0.6)) / 2
    belief = belief_after([say("p", "a", 0.8), say("q", "a", 0.6)])
    assert belief["probability"] == pytest.approx(expit(odds), abs=1e-6)


@seeds
@pytest.mark.parametrize("crowd", [1, 2, 12, 80, 700])
def test_the_pool(seed, crowd):
    rng, state = np.random.default_rng(seed), State()
    prior = rng.choice([0.02, 0.5, 0.7])
    processor = build(AssertionsSettings(prior=prior), state)
    said = expit(rng.normal(rng.normal(), 2.5, crowd)).round(2)
    earned, lent = (
        rng.exponential(0.7, crowd) * (rng.random(crowd) < 0.7),
        rng.uniform(0, 0.2, crowd),
    )
    storage = processor._storage
    for who in range(crowd):
        slot = storage.add_record(str(who))
        storage.records.data[["earned_weight", "lent_weight"]][slot] = earned[who], lent[who]
        decisions = processor.process(Assertion(provider=who, claim="a", probability=said[who]))
        decisions = decisions.work() if isinstance(decisions, Refresh) else decisions
    belief = [*decisions, *processor.flush(None)][-1]
    expected = plain.belief(*plain.pool(said, np.arange(crowd), earned, lent, prior), prior)
    assert belief["probability"] == pytest.approx(expected, abs=1e-6)
    processor.process(Outcome(claim="a", outcome=True))
    assert state.table("settled", SettledClaim)["a"].pooled == pytest.approx(expected, abs=1e-6)


@seeds
def test_the_weights_and_the_calibration(seed):
    rng, state, prior = np.random.default_rng(seed), State(), 0.3
    processor = build(AssertionsSettings(prior=prior), state)
    odds = rng.normal(0, 2, 60)
    said = expit(odds[:, None] + rng.normal(0, rng.uniform(0.1, 3, 3), (60, 3)))
    said[rng.random(60) < 0.2, 1:] = np.nan
    outcomes = rng.random(60) < expit(odds)
    for claim, row in enumerate(said):
        for who in np.flatnonzero(~np.isnan(row)).tolist():
            processor.process(Assertion(provider=who, claim=claim, probability=row[who]))
        processor.process(Outcome(claim=claim, outcome=bool(outcomes[claim])))
    settled = state.table("settled", SettledClaim)
    pooled, odds, shares = np.array([(c.pooled, c.odds, c.share) for c in settled.values()]).T
    storage = Storage(AssertionsSettings(), state)
    record = storage.records.data[storage.record_slots.find("0")]
    scores = [np.frombuffer(claim.scores, SCORE) for claim in settled.values()]
    own = np.array([each["share"][0] for each in scores])
    expected = plain.weights(said[:, 0], outcomes, pooled, own, said[:, 1:].mean(1), prior)
    assert (record["earned_weight"], record["lent_weight"]) == pytest.approx(expected)
    fitted = Calibration()
    fitted.fit(settled)
    novelties = [each["novelty"].mean() for each in scores]
    expected = plain.calibration(odds, shares, prior, outcomes, novelties)
    assert (fitted.slope, fitted.intercept) == pytest.approx(expected, abs=1e-3)
