"""Method `bayes` as docs/models/reports.md gives it, with no thought for speed."""

from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np

from processors.reports.bayes import parameters as p

Q = p.QUALITIES


def likelihood(y):
    """At each level, from the first camp, over a coin's. `y` is 0 for blame and 1 for praise."""
    return 2 * Q**y * (1 - Q) ** (1 - y)


def tempered(ratio, power):
    return (2 + (1 + power) * (ratio - 1)) / (2 + (1 - power) * (ratio - 1))


def normalised(values):
    return values / values.sum()


def recorded(record, lean, weight, evidence):
    length, sums, recent, cusums = record
    vote, means = np.sign(lean), np.array([1, -1]) * sums[1] / (sums[0] + 1)
    half = np.maximum(p.LEAST_SHIFT / 2, means)
    surprise = np.clip(2 * half * (means - half - np.array([vote, -vote])), -1, 1)
    cusums, new = np.maximum(0, cusums + evidence * surprise), weight * np.array([1, vote, lean])
    if cusums.max() >= p.CHANGED:
        return NO_RECORD
    length += min(1, weight / p.LEAST_FAMILIARITY)
    return length, sums + new, (1 - evidence / p.RECENT) * recent + new, cusums


NO_RECORD = (0, np.zeros(3), np.zeros(3), np.zeros(2))


def new_reporter():
    return SimpleNamespace(
        reports=0, kinds=None, stuffing=0, marks=[], repeats=0, cleared=False, kept=1
    )


def new_service():
    return SimpleNamespace(
        window=[], reports=0, quality=0.5, stuffed=0, visits=0, face=np.ones(p.LEVELS) / p.LEVELS,
        departed=(None, NO_RECORD),
    )  # fmt: skip


class Plain:
    """A scope in which the first camp is the honest one, and stays the majority."""

    def __init__(self, window, face_value):
        self.window, self.face_value = window, face_value
        self.reporters, self.services = defaultdict(new_reporter), defaultdict(new_service)
        self.levels, self.kinds = np.zeros(p.LEVELS), np.zeros(3)
        self.heard = self.newcomers = self.familiarity = self.gain = 0
        self.usual_repeats = self.steps = 0

    def prepare(self):
        levels = normalised(self.levels + p.PSEUDO_SERVICES / p.LEVELS)
        self.prior = (1 - p.EVEN_LEVELS) * levels + p.EVEN_LEVELS / p.LEVELS
        self.mix = normalised(self.kinds + p.PSEUDO_KINDS)
        self.volatility = np.interp(self.gain, [p.STEADY_GAIN, p.VOLATILE_GAIN], [0, 1])
        self.rate = np.interp(self.volatility, [0, 1], [p.STEADY_RATE, p.VOLATILE_RATE])
        self.usual = max(p.LEAST_FAMILIARITY, self.familiarity)

    def watch(self, who, name, entry):
        service, mark, marks = self.services[name], (name, entry.lean > 0), who.marks[-p.HISTORY :]
        counts, everyone = Counter(marks), self.services.values()
        by_habit = counts[mark] ** 2 / max(1, sum(count**2 for count in counts.values()))
        for each in everyone:
            each.visits *= np.exp(-1 / (p.POPULARITY_SPAN * len(everyone)))
        camp = 0 if who.kinds is None else who.kinds[0] - who.kinds[1]
        by_chance = (service.visits + 1) / sum(each.visits + 1 for each in everyone)
        by_chance *= 0.5 + (1 if mark[1] else -1) * camp * (service.quality - 0.5)
        chance = p.STUFFER_SHARE
        if marks:
            usual, stuffed = (
                self.usual_repeats,
                p.STUFFED_SHARE * len(marks) / (len(marks) + p.WARM_UP),
            )
            ordinary = (1 - usual) * by_chance + usual * by_habit
            lift = min(p.MOST_LIFT, 1 - stuffed + stuffed * by_habit / ordinary)
            chance += (1 - p.KIND_CHANGE) * (who.stuffing - chance)
            chance = normalised(np.array([chance * lift, 1 - chance]))[0]
            own = max(who.repeats, p.LEAST_REPEATS)
            from_habit = normalised(np.array([own * by_habit, (1 - own) * by_chance]))[0]
            who.repeats += (from_habit - who.repeats) / len(marks)
            self.steps += 1
            pace = max(p.USUAL_PACE, 1 / (self.steps + 2)) * (1 - chance)
            usual += pace if who.repeats > usual else -pace
            self.usual_repeats = np.clip(usual, 0, 1 - p.USUAL_PACE)
        who.stuffing, who.marks = chance, [*marks, mark]
        service.visits += (1 - chance) / (1 + counts[mark])

    def suspicion(self, service, who):
        share = max(service.stuffed, p.STUFFER_SHARE)
        lift = share / (1 - share) * (1 - p.STUFFER_SHARE) / p.STUFFER_SHARE
        return who.stuffing * lift / (who.stuffing * lift + 1 - who.stuffing)

    def survey(self, service):
        unjudged = [e.who for e in service.window if e.who and e.who.kept and not e.who.cleared]
        newcomers = sum(who.reports < p.NEWCOMER_REPORTS for who in unjudged)
        stuffers = sum(self.suspicion(service, who) for who in unjudged)
        size, odds = len(service.window), self.newcomers / (1.001 - self.newcomers)
        service.stuffed = (stuffers + p.PSEUDO_ENTRIES * p.STUFFER_SHARE) / (
            size + p.PSEUDO_ENTRIES
        )
        service.crowding = min(
            1, (p.NEWCOMER_SLACK + (size - newcomers + 1) * odds) / max(newcomers, 1)
        )

    def weigh(self, service, entry):
        """The kinds, the weight in the record, and the evidence."""
        who, weight, fit = entry.who, entry.weight / 255, entry.fit
        if who is None or who.cleared:
            return np.array([1, 0, 0]), weight, weight
        weight *= who.kept * (1 - self.suspicion(service, who))
        weight *= service.crowding if who.reports < p.NEWCOMER_REPORTS else 1
        familiarity = np.clip(who.reports / p.FAMILIAR, p.LEAST_FAMILIARITY, 1)
        kinds = normalised(who.kinds * [1 - fit, 1 + fit, 1 - fit**2])
        return kinds, weight * familiarity, weight * min(1, familiarity / self.usual)

    def carry(self, service, start, entries, rate=None):
        """The posterior and the record, and then the log-likelihood. The oldest entry is first."""
        (posterior, record), score, rate = start, 0, rate or self.rate
        posterior = self.prior if posterior is None else posterior
        for entry in entries:
            (first, second, noisy), weight, evidence = self.weigh(service, entry)
            y, camp = (np.sign(entry.lean) + 1) / 2, first - second
            ratio = first * likelihood(y) + second * likelihood(1 - y) + noisy
            posterior, change = posterior * tempered(ratio, evidence), rate * evidence
            score += np.log(posterior.sum())
            posterior = (1 - change) * normalised(posterior) + change * self.prior
            lean = np.sign(camp) * entry.lean
            record = recorded(record, lean, weight * abs(camp), evidence * abs(camp))
        return (posterior, record), score

    def judge(self, who, ratios):
        before = self.mix if who.kinds is None else who.kinds
        who.kinds = normalised((before + p.KIND_CHANGE * (self.mix - before)) * [*ratios, 1])
        news = who.kept / who.reports
        self.kinds += news * (who.kinds - (1 - p.MEMORY) * self.kinds)
        pace = max(1 / self.heard, 1 - p.MEMORY)
        self.newcomers += pace * ((who.reports < p.NEWCOMER_REPORTS) - self.newcomers)
        familiarity = np.clip(who.reports / p.FAMILIAR, p.LEAST_FAMILIARITY, 1)
        self.familiarity += pace * (familiarity - self.familiarity)

    def settle(self, service):
        posterior, (length, sums, recent, cusums) = service.now
        lead = (self.mix[0] - self.mix[1]) / (self.mix[0] + self.mix[1])
        hedge = self.face_value * lead**4
        filtered = (1 - hedge) * posterior + hedge * service.face
        long, lately = (
            0.5 + (votes + 2 * self.prior @ Q - 1) / (weight + 1) / 2
            for weight, votes, _ in (sums, recent)
        )
        long = np.clip(long, lately - p.MOST_LAG, lately + p.MOST_LAG)
        failing = np.interp(cusums.max(), [p.HANDFUL, p.CHANGED], [0, 1])
        share = max(self.volatility, length < p.LONG, failing)
        mean = share * filtered @ Q + (1 - share) * long
        variance = long * (1 - long) / (recent[0] + 2)
        square = share * filtered @ Q**2 + (1 - share) * (variance + long**2)
        mean_rating = 0.5 + recent[2] / (recent[0] + 1) / 2
        service.quality = (1 - p.MEAN_SHARE) * mean + p.MEAN_SHARE * mean_rating
        return service.quality, np.sqrt(square - mean**2)

    def hear(self, reporter, name, rating):
        """An experience has None for its reporter."""
        service, who = self.services[name], reporter and self.reporters[reporter]
        entry = SimpleNamespace(who=who, lean=2 * rating - 1, weight=255, fit=0)
        self.heard += 1
        self.prepare()
        if len(service.window) == self.window:
            service.departed = self.carry(service, service.departed, service.window[:1])[0]
            service.window = service.window[1:]
        service.reports += 1
        if who:
            who.reports += 1
            self.watch(who, name, entry)
        earlier, service.window = service.window, [*service.window, entry]
        own, size = sum(each.who is who for each in earlier), len(service.window)
        if size < p.REFILTER_EVERY or service.reports % p.REFILTER_EVERY == 0 or not who:
            self.survey(service)
            service.now = self.carry(service, service.departed, earlier)[0]
        y = (np.sign(entry.lean) + 1) / 2
        if who:
            fit, misfit = (
                tempered(service.now[0] @ likelihood(each), 1 / (1 + own)) for each in (y, 1 - y)
            )
            self.judge(who, [fit, misfit])
            entry.fit = int(p.FIT_STEPS * (fit - misfit) / (fit + misfit)) / p.FIT_STEPS
            entry.weight = 255 * min(own + 1, p.FULL_REPEATS) // (own + 1)
        service.now = self.carry(service, service.now, [entry])[0]
        evidence = self.weigh(service, entry)[2]
        face = normalised(service.face * tempered(likelihood(y), evidence))
        service.face = face + p.FACE_VALUE_RATE * evidence * (1 / p.LEVELS - face)
        figures = self.settle(service)
        self.levels += evidence / size * (service.now[0] - (1 - p.MEMORY) * self.levels)
        if self.heard % p.TRIAL_EVERY == 0:
            changing, steady = (
                self.carry(service, service.departed, service.window, rate)[1]
                for rate in (p.TRIAL_RATE, p.STEADY_RATE)
            )
            self.gain = p.MEMORY * self.gain + (changing - steady) / size
        return figures

    def rate_afresh(self, name):
        service = self.services[name]
        self.prepare()
        self.survey(service)
        service.now = self.carry(service, service.departed, service.window)[0]
        return self.settle(service)
