from itertools import pairwise, product

import numpy as np
import pytest

from processors.core.state import State
from processors.reports.bayes import parameters as p
from processors.reports.bayes import record, rows
from processors.reports.bayes.filtering import carry, tempered
from processors.reports.methods import build
from processors.reports.storage import ENTRY, FULL_WEIGHT, REPORTER, TOP_RATING
from schemas.reports import Experience, Report, ReportsSettings, Request, Verdict
from tests.processors.reports.bayes import plain


@pytest.mark.parametrize("seed", range(4))
def test_the_kernels_agree_with_the_plain_model(seed):
    """The market has inverters, a stuffer, fresh names, verdicts, experiences and a change."""
    rng, state, window = np.random.default_rng(seed), State(), [9, 25, 40, 20][seed]
    processor = build(ReportsSettings(report_window=window, peers=False), state)
    model, qualities = plain.Plain(window, face_value=0.5), np.array([0.95, 0.9, 0.5, 0.1])
    for name, deceptive in (("r0", False), ("r9", True)):
        processor.process(Verdict(reporter=name, deceptive=deceptive))
        model.reporters[name].cleared, model.reporters[name].kept = not deceptive, 1 - deceptive
    for step in range(450):
        who, service, draw = rng.integers(20), rng.integers(4), rng.random()
        quality = qualities[service] if step < 250 or service else 0.05
        praises = (rng.random() < quality) != (who < 3)
        name, rating = f"r{who}", 0.5 + (praises - 0.5) * rng.choice([1, 1, 0.5, 0.2, 0])
        if draw < 0.1:
            name, service, rating = "stuffer", 3, 1
        elif draw < 0.25:
            name = f"fresh{step}"
        said = {"service": f"s{service}", "rating": rating}
        if draw > 0.97 and who >= 3:
            name, event = None, Experience(client="me", **said)
        else:
            event = Report(reporter=name, **said)
        decision, *others = processor.process(event)
        expected = model.hear(name, *said.values())
        assert (decision["quality"], decision["uncertainty"]) == pytest.approx(expected, abs=2e-4)
        for row in others:
            who = model.reporters[row["reporter"]]
            assert (row["noisy"], row["stuffing"]) == pytest.approx(
                (who.kinds[2], who.stuffing), abs=2e-4
            )
    for choice in processor.process(Request(client="you", count=4))[0]["services"]:
        assert choice["quality"] == pytest.approx(model.rate_afresh(choice["service"])[0], abs=2e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_filter_is_exact_by_enumeration(seed):
    """Over every path of qualities and every reporter's kind."""
    rng, count, rate = np.random.default_rng(seed), 3, 0.1
    prior, kinds = rng.dirichlet(np.ones(p.LEVELS)), rng.dirichlet(np.ones(3), count)
    praises = rng.integers(2, size=count)
    moves, exact = (1 - rate) * np.eye(p.LEVELS) + rate * prior, np.zeros(p.LEVELS)
    for path in product(range(p.LEVELS), repeat=count):
        chance = prior[path[0]] * np.prod([moves[step] for step in pairwise(path)])
        for natures in product(range(3), repeat=count):
            quality = p.QUALITIES[list(path)]
            praising = np.choose(natures, [quality, 1 - quality, 0.5])
            said = np.where(praises, praising, 1 - praising) * kinds[range(count), natures]
            exact += chance * said.prod() * moves[path[-1]]

    work, past = np.zeros(1, rows.SCRATCH)[0], np.zeros(1, rows.PAST)[0]
    track, work["prior"], work["familiarity"] = past["now"], prior, 1
    track[: p.LEVELS] = prior
    entries, reporters = np.zeros(count, ENTRY), np.zeros(count, REPORTER)
    entries["reporter"], entries["rating"] = np.arange(count)[::-1], TOP_RATING * praises[::-1]
    entries["weight"], reporters["reports"] = FULL_WEIGHT, p.FAMILIAR
    reporters["first_camp"], reporters["second_camp"] = kinds.T[:2]
    score, _ = carry(track, rate, work, past, entries, reporters)
    assert track[: p.LEVELS] == pytest.approx(exact / exact.sum())
    assert score == pytest.approx(np.log(exact.sum() * 2**count))


def test_tempering_is_near_the_power():
    for ratio, power in product([0.3, 0.6, 1.5, 2], [0, 0.25, 0.5, 1]):
        assert tempered(ratio - 1, power) == pytest.approx(ratio**power, rel=0.06)


@pytest.mark.parametrize("mean", [1, 0.8, 0.3, 0, -0.9])
def test_four_reports_move_a_settled_record_as_they_move_a_mean(mean):
    for leans in product([-1, 0, 1], repeat=4):
        track = np.zeros(rows.TRACK)
        track[[rows.LENGTH, rows.WEIGHT, rows.RECENT_WEIGHT]] = 100
        track[[rows.VOTES, rows.RECENT_VOTES]] = 100 * mean
        for lean in leans:
            record.add(track, float(lean), 1.0, 1.0)
        assert record.given_way(track) == 0
        plain_mean = 0.5 + (100 * mean + sum(leans)) / 105 / 2
        assert record.estimate(track, 0.5)[0] == pytest.approx(plain_mean, abs=1e-9)
