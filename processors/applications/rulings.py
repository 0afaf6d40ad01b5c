"""A method's verdicts in the words of decisions."""

from hashlib import blake2b
from typing import Any

from processors.applications.attributes import UNKNOWN, Answers, Codes
from processors.applications.judge import Checks, Judge, Verdict

DECIMALS = 6
# Rulings are remembered for this many answers in all, since many applicants answer alike.
REMEMBERED_ANSWERS = 20_000

Ruling = tuple[dict[str, Any], dict[str, Any] | None]
"""A classification and perhaps a request, with the applicant left blank. Never change them."""


class Rulings:
    def __init__(self, judge: Judge) -> None:
        self._judge, self._book, self._settings = judge, judge.book, judge.settings
        self._attributes = judge.book.attributes
        self._verifiable: Checks = tuple(judge.book.prices)
        self._random_checks = judge.settings.random_checks
        self._remembered: dict[tuple[Codes, Codes, Checks], Ruling] = {}
        self._room = REMEMBERED_ANSWERS // len(self._attributes.all)

    def on(self, applicant: str, answers: Codes, verified: Answers) -> Ruling:
        checks, attributes = self._verifiable, self._attributes
        if self._random_checks:
            checks = self._drawn_for(applicant)
        if verified:
            tried = {one.place for one in map(attributes.find, verified) if one}
            case = answers, attributes.recall(verified), tuple(p for p in checks if p not in tried)
        else:
            case = answers, attributes.nothing, checks
        ruling = self._remembered.get(case)
        if ruling is None:
            if len(self._remembered) >= self._room:
                self._remembered.clear()
            verdict = self._judge.decide(*case)
            ruling = self._classification(verdict, *case[:2]), self._request(verdict, answers)
            self._remembered[case] = ruling
        return ruling

    def _drawn_for(self, applicant: str) -> Checks:
        """The draw follows from the name, so that applying again does not draw again."""

        def lot(place: int) -> bytes:
            ticket = f"{self._settings.seed}:{applicant}:{self._attributes.names[place]}"
            return blake2b(ticket.encode(), digest_size=8).digest()

        drawn = sorted(self._verifiable, key=lot)[: self._random_checks]
        return tuple(place for place in self._verifiable if place in drawn)

    def _classification(self, verdict: Verdict, answers: Codes, verified: Codes) -> dict[str, Any]:
        book, attributes, liar = self._book, self._attributes, verdict.liar
        values, least_doubt = verdict.values.tolist(), self._settings.doubt_threshold
        doubted, missing, spent = {}, [], 0.0
        for place, (said, true) in enumerate(zip(answers, verified, strict=True)):
            if true != UNKNOWN:
                spent += book.prices.get(place, 0.0)
            if said == UNKNOWN:
                missing.append(attributes.names[place])
            elif true == UNKNOWN:
                if (doubt := 1 - values[attributes.starts[place] + said]) >= least_doubt:
                    doubted[attributes.names[place]] = round(doubt, DECIMALS)
            elif true != said:
                doubted[attributes.names[place]] = liar = 1.0
        rule = book.rule_tree.leaf_of(answers) if book.rule_tree else None
        chances = (round(chance, DECIMALS) for chance in verdict.classes.tolist())
        return {
            "type": "classification",
            "applicant": "",
            "class": book.classes[verdict.chosen],
            "liar_probability": round(liar, DECIMALS),
            "expected_cost": round(verdict.cost, DECIMALS),
            "final": verdict.check is None,
            "status": "settled" if verdict.check is None else "waiting",
            "rule": None if rule is None else rule + 1,
            "rule_class": None if rule is None else book.classes[book.rule_classes[rule]],
            "class_probabilities": dict(zip(book.classes, chances, strict=True)),
            "doubted": doubted,
            "missing": missing,
            "spent": spent,
            "basis": self._judge.groups.basis,
            "policy_version": book.version,
        }

    def _request(self, verdict: Verdict, answers: Codes) -> dict[str, Any] | None:
        if verdict.check is None:
            return None
        attribute, said = self._attributes.all[verdict.check], answers[verdict.check]
        return {
            "type": "verification_request",
            "applicant": "",
            "attribute": attribute.name,
            "answer": None if said == UNKNOWN else attribute.values[said],
            "price": self._book.prices[verdict.check],
            "expected_saving": None if verdict.saving is None else round(verdict.saving, DECIMALS),
        }
