"""Who applies: each group's share, true values and lies, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from processors.applications.attributes import Attribute, Attributes
from schemas.applications import Basis
from schemas.policy import Group
from schemas.reasons import quoted

Floats = NDArray[np.float64]

SUM_TOLERANCE = 0.02
# What a policy calls impossible can still arrive, and must have a posterior. An impossible value
# is taken to be far likelier than an impossible lie.
RAREST_VALUE = 1e-9
RAREST_LIE = 1e-18


@dataclass(frozen=True)
class Groups:
    basis: Basis
    shares: Floats
    lying: list[int]
    """The groups that ever lie."""
    chances: Floats
    """`[group, true value, answer's code]`: the chance of both, over all attributes' values.

    The last column, which is also column `UNKNOWN`, has the chance of the true value alone.
    """

    @classmethod
    def of(
        cls, basis: Basis, shares: Floats, marginals: Floats, told: Floats, truthful: Floats
    ) -> Self:
        """From `marginals[group, true]` and `told[group, true, code]`, which is a distortion."""
        lying = [group for group, matrix in enumerate(told) if (matrix != truthful).any()]
        values = np.maximum(marginals, RAREST_VALUE)[:, :, None]
        chances = np.concatenate([values * np.maximum(told, RAREST_LIE), values], axis=2)
        return cls(basis, shares / shares.sum(), lying, chances)

    def pooled(self) -> "Groups":
        """The whole population as one group."""
        chances = (self.shares[:, None, None] * self.chances).sum(0, keepdims=True)
        return Groups(self.basis, np.ones(1), [], chances)


def truthful_matrix(attributes: Attributes) -> Floats:
    """The distortion of those who never lie."""
    return np.concatenate([np.eye(size, max(attributes.sizes)) for size in attributes.sizes])


def trusting(attributes: Attributes, basis: Basis, marginals: Floats | None = None) -> Groups:
    """One group that tells the truth. Without marginals, all values are equally likely."""
    if marginals is None:
        marginals = 1 / np.repeat(attributes.sizes, attributes.sizes)
    truthful = truthful_matrix(attributes)
    return Groups.of(basis, np.ones(1), marginals[None], truthful[None], truthful)


def read_groups(declared: Mapping[str, Group], attributes: Attributes, faults: list[str]) -> Groups:
    """What is wrong is added to `faults`, and the result then means nothing."""
    truthful = truthful_matrix(attributes)
    marginals = np.zeros((len(declared), len(truthful)))
    told = np.tile(truthful, (len(declared), 1, 1))
    for number, (name, group) in enumerate(declared.items()):
        where = f"group {quoted(name)}"
        given = set()
        for attribute_name, row in group.marginals.items():
            if (attribute := attributes.find(attribute_name)) is None:
                faults.append(f"{where}: {attributes.unknown(attribute_name)}")
                continue
            given.add(attribute)
            start, what = attributes.starts[attribute.place], f"{where}: marginals"
            chances = _read_row(row, attribute, f"{what} of {quoted(attribute.name)}", faults)
            marginals[number, start : start + len(chances)] = chances
        if lacking := [quoted(one.name) for one in attributes.all if one not in given]:
            faults.append(f"{where} has no marginals of {', '.join(lacking)}")
        _read_distortion(group, attributes, where, told[number], faults)
    shares = np.array([group.share for group in declared.values()])
    if _misses_one(shares.sum()):
        faults.append(f"the groups' shares sum to {shares.sum():.4g}, not 1")
        shares = np.ones(len(shares))
    return Groups.of("policy", shares, marginals, told, truthful)


def _read_distortion(
    group: Group, attributes: Attributes, where: str, told: Floats, faults: list[str]
) -> None:
    for name, matrix in (group.distortion or {}).items():
        if (attribute := attributes.find(name)) is None:
            faults.append(f"{where}: {attributes.unknown(name)}")
            continue
        for true, row in matrix.items():
            if (code := attribute.declared(true)) is None:
                faults.append(f"{where}: {attribute.disallows(true)}")
                continue
            what = f"{where}: answers to {quoted(name)} when it is truly {quoted(true)}"
            chances = _read_row(row, attribute, what, faults)
            told[attributes.starts[attribute.place] + code, : len(chances)] = chances


def _read_row(
    row: Mapping[str, float], attribute: Attribute, what: str, faults: list[str]
) -> Floats:
    chances = np.zeros(len(attribute.values))
    for value, chance in row.items():
        if (code := attribute.declared(value)) is None:
            faults.append(f"{what}: {attribute.disallows(value)}")
            return chances
        chances[code] += chance
    if _misses_one(total := float(chances.sum())):
        terms = " + ".join(f"{chance:g}" for chance in row.values())
        faults.append(f"{what} sum to {total:.4g}, not 1" + (f" ({terms})" if len(row) > 1 else ""))
        return chances
    return chances / total


def _misses_one(total: float) -> bool:
    return round(abs(total - 1), 9) > SUM_TOLERANCE
