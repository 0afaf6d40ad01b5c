"""The one test behind every signal about a group: is a share higher than honest ratings make it?

Honest shares scatter round their expected value, so counts are beta-binomial. How far they scatter
is fitted to the scope itself, which is why one set of constants serves tidy and messy data alike.
Under attack, a share is anything from 0 to 1.
"""

from dataclasses import dataclass

import numpy as np

from processors.ratings.arrays import Floats, Ints

# The scatter to choose from, as standard deviations in log-odds. The first is a floor.
SPREADS = np.array([0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0])
# The fit lets this share of the groups be attacked, so that an attack does not excuse itself.
OUTLIERS = 0.02
FITTED_GROUPS = 128
# Fewer hits, or an excess of fewer binomial standard deviations, could never be convincing.
FEWEST_HITS, LEAST_EXCESS = 4, 2.5


@dataclass
class Share:
    """Hits among trials, for each of some groups of ratings."""

    hits: Floats
    trials: Floats
    expected: Floats
    """The share that honest ratings would have."""
    variance: Floats
    """How far an honest share may lie from that, in log-odds."""

    @property
    def seen(self) -> Floats:
        return self.hits / np.maximum(self.trials, 1)

    def fake(self, hit_rate: float) -> Floats:
        """The share of the trials that would have to be fakes, if fakes hit at this rate."""
        room = np.maximum(hit_rate, (1 + self.expected) / 2) - self.expected
        return np.asarray(np.maximum(self.seen - self.expected, 0) / room, np.float64)

    def of(self, groups: tuple[Ints, ...]) -> "Share":
        parts = self.hits, self.trials, self.expected, self.variance
        return Share(*(part[groups] for part in parts))

    def without(self, hits: Floats, trials: Floats) -> "Share":
        left = np.maximum(self.hits - hits, 0)
        return Share(left, np.maximum(self.trials - trials, left), self.expected, self.variance)

    def outliers(self) -> tuple[tuple[Ints, ...], Floats]:
        """The groups that stand out, and the log of each one's Bayes factor for an attack."""
        groups = np.nonzero(self.hits >= FEWEST_HITS)
        some = self.of(groups)
        mean = some.trials * some.expected
        high = np.nonzero(some.hits > mean + LEAST_EXCESS * np.sqrt(mean * (1 - some.expected)))
        some = some.of(high)
        log_factors = _log_factor(some.hits, some.trials, some.expected, some.variance)
        return tuple(index[high] for index in groups), log_factors


def fit_share(hits: Floats, trials: Floats, expected: Floats, doubt: Floats) -> Share:
    """`doubt` is the variance, in log-odds, with which `expected` was estimated."""
    expected = np.clip(expected, 1e-4, 1 - 1e-4)
    return Share(hits, trials, expected, doubt + _fit_spread(hits, trials, expected, doubt) ** 2)


def _fit_spread(hits: Floats, trials: Floats, expected: Floats, doubt: Floats) -> float:
    telling = np.flatnonzero(trials * np.minimum(expected, 1 - expected) >= 1)
    some = telling[:: len(telling) // FITTED_GROUPS + 1]
    hits, trials, expected, doubt = (part.flat[some] for part in (hits, trials, expected, doubt))
    log_factors = _log_factor(hits, trials, expected, doubt + SPREADS[:, None] ** 2)
    fits = np.logaddexp(-log_factors, np.log(OUTLIERS)).sum(1)
    # A prior for narrow scatter, which decides only where there are few groups.
    return float(SPREADS[np.argmax(fits - 2 * SPREADS)])


def _log_factor(hits: Floats, trials: Floats, expected: Floats, variance: Floats) -> Floats:
    from scipy.special import betaln

    for_hits, for_misses = 1 / ((1 - expected) * variance), 1 / (expected * variance)
    misses = trials - hits
    honest = betaln(hits + for_hits, misses + for_misses) - betaln(for_hits, for_misses)
    return np.asarray(betaln(hits + 1, misses + 1) - honest, np.float64)
