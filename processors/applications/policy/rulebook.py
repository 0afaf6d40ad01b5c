"""A policy, checked and made ready for deciding."""

from functools import cached_property
from hashlib import blake2b

import numpy as np

from processors.applications.policy.attributes import Attributes, fold
from processors.applications.policy.faults import Faults
from processors.applications.policy.ranges import bands_in
from processors.applications.policy.tree import Condition, Tree, grow
from processors.applications.population import Population, read_groups
from processors.core.numerics import Flags, Floats, Ints
from processors.core.processor import Refused
from schemas.applications import ApplicationsSettings
from schemas.common import Event
from schemas.policy import Policy
from schemas.reasons import quoted


def content_of(policy: Policy) -> str:
    """A policy's JSON, without what depends on how it was sent."""
    return policy.model_dump_json(exclude=set(Event.model_fields), exclude_none=True)


def version_of(policy: Policy) -> str:
    return policy.version or blake2b(content_of(policy).encode(), digest_size=4).hexdigest()


class Rulebook:
    """Lists what is wrong in `faults`; `of` gives only a sound one.

    Faulty attributes, passed limits and too many faults raise `Refused` at once.
    """

    def __init__(self, policy: Policy, settings: ApplicationsSettings) -> None:
        self.faults = Faults()
        self.version = version_of(policy)
        _limit("attributes", len(policy.attributes), settings)
        _limit("rules", len(policy.rules), settings)
        _limit("groups", len(policy.groups or ()), settings)
        self.attributes = Attributes(policy.attributes)
        _limit("values", self.attributes.starts[-1], settings)

        spellings: dict[str, str] = {}
        for name in (*(policy.costs or ()), *(rule.class_ for rule in policy.rules)):
            spellings.setdefault(fold(name), name)
        _limit("classes", len(spellings), settings)
        self.classes = list(spellings.values())
        self._class_codes = {folded: code for code, folded in enumerate(spellings)}
        self.rule_classes = [self._class_codes[fold(rule.class_)] for rule in policy.rules]

        self.conditions = [
            self._read_condition(number, rule.when) for number, rule in enumerate(policy.rules, 1)
        ]
        self.rule_tree = None if self.faults else self._grow(settings.max_nodes)
        self.costs = self._read_costs(policy.costs)
        """`[recommended, true]`."""
        self.prices = self._read_prices(policy.verifiable or {})
        """By the place of each verifiable attribute, cheapest first."""
        self.groups: Population | None = None
        if policy.groups:
            self.groups = read_groups(policy.groups, self.attributes, self.faults)
        rule_tree = self.rule_tree or Tree(len(policy.rules) + 1)
        self.class_tree = rule_tree.relabelled([*self.rule_classes, 0], len(self.classes))

    @classmethod
    def of(cls, policy: Policy, settings: ApplicationsSettings) -> "Rulebook":
        book = cls(policy, settings)
        if book.faults:
            raise book.faults.refusal()
        return book

    @cached_property
    def paths(self) -> tuple[Flags, Ints]:
        """Of the classes' tree: `allowed[path, value]`, and each path's class. They can be many."""
        paths, starts = list(self.class_tree.paths(self.class_tree.root)), self.attributes.starts
        allowed = np.ones((len(paths), starts[-1]), bool)
        for row, (condition, _) in zip(allowed, paths, strict=True):
            for place, codes in condition.items():
                row[starts[place] : starts[place + 1]] = False
                row[[starts[place] + code for code in codes]] = True
        return allowed, np.array([leaf for _, leaf in paths])

    def _read_condition(self, number: int, when: dict[str, list[str]]) -> Condition:
        condition: Condition = {}
        for name, values in when.items():
            if (attribute := self.attributes.find(name)) is None:
                self.faults.append(f"rule {number}: {self.attributes.unknown(name)}")
                continue
            if attribute.place in condition:
                self.faults.append(f"rule {number} tests {quoted(attribute.name)} twice")
            codes: set[int] = set()
            for value in values:
                try:
                    code = attribute.declared(value)
                    codes.update(bands_in(value, attribute) if code is None else [code])
                except Refused as refusal:
                    self.faults.append(f"rule {number}: {refusal.reason}")
            condition[attribute.place] = frozenset(codes)
        return condition

    def _grow(self, max_nodes: int) -> Tree:
        tree = grow(self.conditions, self.attributes.sizes, max_nodes)
        gap = tree.examples(self.attributes.nothing).get(len(self.conditions))
        if gap is not None:
            self.faults.append(
                f"the rules have a gap: none matches {self.attributes.describe(gap)}"
            )
        return tree

    def _read_costs(self, declared: dict[str, dict[str, float]] | None) -> Floats:
        count = len(self.classes)
        if not declared:
            return 1 - np.eye(count)
        # A class that no rule gives, such as "refer", can be recommended but is never true.
        costs = np.zeros((count, count))
        costs[:, self.rule_classes] = np.nan
        np.fill_diagonal(costs, 0)
        for recommended, row in declared.items():
            for true, cost in row.items():
                if (code := self._class_codes.get(fold(true))) is not None:
                    costs[self._class_codes[fold(recommended)], code] = cost
                else:
                    known = ", ".join(self.classes)
                    self.faults.append(f"costs: unknown class {quoted(true)}; use one of {known}")
        for name, lacking in zip(self.classes, np.isnan(costs), strict=True):
            if lacking.any():
                truths = " or ".join(quoted(self.classes[code]) for code in np.flatnonzero(lacking))
                self.faults.append(f"no cost of recommending {quoted(name)} when it is {truths}")
        return costs

    def _read_prices(self, declared: dict[str, float]) -> dict[int, float]:
        prices = {}
        for name, price in sorted(declared.items(), key=lambda entry: entry[1]):
            if attribute := self.attributes.find(name):
                prices[attribute.place] = price
            else:
                self.faults.append(f"verifiable: {self.attributes.unknown(name)}")
        return prices


def _limit(things: str, count: int, settings: ApplicationsSettings) -> None:
    setting = f"max_{things}"
    if count > (limit := getattr(settings, setting)):
        raise Refused(f"the policy has {count:,} {things}, and the limit is {limit:,}", setting)
