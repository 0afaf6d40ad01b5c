"""The one test of a cohort: is a share higher than honest ratings make it?

Honest shares scatter round their expected value, so counts are beta-binomial. How far they scatter
is fitted to the scope itself, which is why one set of constants serves tidy and messy data alike.
Under attack, a share is anything from 0 to 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processors.core.logistic import fit_logistic
from processors.core.numerics import Floats, logit, sigmoid_each
from processors.ratings.trust.parameters import (
    FEWEST_HITS,
    FEWEST_RATINGS,
    FITTED,
    MOST_WEIGHT,
    OUTLIERS,
    PRIOR_RATERS,
    SPREADS,
)


@dataclass
class Share:
    """Hits among trials, for each of some cohorts."""

    hits: Floats
    trials: Floats
    expected: Floats
    """The share that honest ratings would have."""
    variance: Floats
    """How far an honest share may lie from that, in log-odds."""

    @classmethod
    def joined(cls, shares: list["Share"]) -> "Share":
        parts = [(each.hits, each.trials, each.expected, each.variance) for each in shares]
        return cls(*np.concatenate(parts, axis=1))

    def of(self, cohort: int, hits_gone: int, trials_gone: int) -> "Share":
        """One cohort's, with some of its ratings taken out."""
        one = slice(cohort, cohort + 1)
        hits, trials = self.hits[one] - hits_gone, self.trials[one] - trials_gone
        return Share(hits, trials, self.expected[one], self.variance[one])

    @cached_property
    def log_factors(self) -> Floats:
        """For an attack. Only a share above the expected one is evidence."""
        high = (self.hits >= FEWEST_HITS) & (self.hits > self.trials * self.expected)
        factors = np.full(len(high), -np.inf)
        if high.any():
            parts = self.hits, self.trials, self.expected, self.variance
            factors[high] = log_factor(*(part[high] for part in parts))
        return factors

    def fake_hits(self) -> float:
        """Of one cohort's hits, the share beyond the honest ones that its misses imply."""
        hits, misses, expected = self.hits[0], self.trials[0] - self.hits[0], self.expected[0]
        return float(max(0, 1 - (misses + 1) * expected / (1 - expected) / max(hits, 1)))


def excess(inside: Floats, outside: Floats, outside_sums: Floats) -> Share:
    """Of each item's ratings, those in a band. The mean of its others foretells how many."""
    trials = inside + outside
    known = outside / (outside + FEWEST_RATINGS)
    lean = (
        outside_sums / np.maximum(outside, 1) - outside_sums.sum() / max(outside.sum(), 1)
    ) * known
    lean /= np.sqrt((lean**2).sum() / (known.sum() + 1e-9)) + 1e-3
    features = np.column_stack([np.ones(len(trials)), lean])
    some, weights = slice(None, None, len(trials) // FITTED + 1), 1 / (1 / trials + 1 / MOST_WEIGHT)
    offset = logit(float(np.average(inside / trials, weights=weights).clip(0.01, 0.99)))
    fitted = fit_logistic(
        features[some], (inside / trials)[some], precision=1.0, weights=weights[some], offset=offset
    )
    # Little is known of an item with few other ratings, or of the fit where there are few items.
    variance = fitted[1] ** 2 * (1 - known) + 1 / (outside + 1) + PRIOR_RATERS / len(trials)
    return _with_spread(inside, trials, sigmoid_each(offset + features @ fitted), variance)


def enrichment(hits: Floats, trials: Floats, other_hits: Floats, other_trials: Floats) -> Share:
    """Of each item's raters in a band, the marked. Its other raters foretell how many."""
    # By item rather than by rating, since the many obscure items have odder raters.
    everyone = trials + other_trials
    typical = ((hits + other_hits) / np.maximum(everyone, 1)).sum() + 0.5
    typical /= np.count_nonzero(everyone) + 1
    raters = other_trials + PRIOR_RATERS
    expected = np.clip((other_hits + PRIOR_RATERS * typical) / raters, 0.005, 0.995)
    # Some marks go with a band on every item, as contrary profiles do with low ratings.
    weights = 1 / (trials + PRIOR_RATERS)
    lift = max(1, (weights @ hits + 1) / (weights @ (trials * expected) + 1))
    variance = 1 / (raters * expected * (1 - expected))
    return _with_spread(hits, trials, expected * lift / (1 + expected * (lift - 1)), variance)


def log_factor(hits: Floats, trials: Floats, expected: Floats, variance: Floats) -> Floats:
    from scipy.special import betaln

    for_hits, for_misses = 1 / ((1 - expected) * variance), 1 / (expected * variance)
    misses = trials - hits
    honest = betaln(hits + for_hits, misses + for_misses) - betaln(for_hits, for_misses)
    return np.asarray(betaln(hits + 1, misses + 1) - honest, np.float64)


def _with_spread(hits: Floats, trials: Floats, expected: Floats, variance: Floats) -> Share:
    """Adds the likeliest spread to the variance with which `expected` was estimated."""
    expected, spreads = np.clip(expected, 1e-4, 1 - 1e-4), np.array(SPREADS)
    telling = np.flatnonzero(trials * np.minimum(expected, 1 - expected) >= 1)
    some = telling[:: len(SPREADS) * len(telling) // FITTED + 1]
    factors = log_factor(
        hits[some], trials[some], expected[some], variance[some] + spreads[:, None] ** 2
    )
    # With an exponential prior, which decides only where there are few cohorts.
    fits = np.logaddexp(-factors, np.log(OUTLIERS)).sum(1) - 2 * spreads
    return Share(hits, trials, expected, variance + spreads[fits.argmax()] ** 2)
