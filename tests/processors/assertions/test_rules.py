"""The paper's requirements R1 to R6, for the rules that claim them."""

from functools import partial
from inspect import signature

import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

from processors.assertions.rules import binomial, brier, log_linear, quadratic
from tests.driving import Driver

CAP = 5
RULES = {
    "quadratic": quadratic,
    "brier": brier,
    "binomial 4": partial(binomial, power=4),
    "binomial 6": partial(binomial, power=6),
    "log_linear": partial(log_linear, cap=CAP),
}
hundredths = st.integers(0, 100).map(lambda n: n / 100)


def rules(without=None):
    return pytest.mark.parametrize("name", [name for name in RULES if name != without])


def test_the_papers_worked_number():
    assert quadratic(0.8, 0.3, True) == pytest.approx(0.45)
    assert quadratic(0.2, 0.7, False) == pytest.approx(0.45)


@rules()
@given(one=hundredths, other=hundredths, prior=hundredths)
def test_r1_more_probability_on_the_outcome_pays_more(name, one, other, prior):
    assume(one != other)
    rule, low, high = RULES[name], min(one, other), max(one, other)
    assert rule(high, prior, True) > rule(low, prior, True)
    if name == "log_linear" and abs(rule(high, prior, False)) == CAP:
        assert rule(high, prior, False) <= rule(low, prior, False)
    else:
        assert rule(high, prior, False) < rule(low, prior, False)


@rules(without="brier")
@given(prior=st.floats(0, 1), outcome=st.booleans())
def test_r2_the_prior_earns_nothing(name, prior, outcome):
    assert RULES[name](prior, prior, outcome) == 0


@rules()
@given(said=hundredths, chance=hundredths, prior=hundredths)
def test_r3_the_true_probability_pays_best(name, said, chance, prior):
    assume(said != chance)
    assume(name != "log_linear" or max(said, prior) < 1)  # its cap bites only there

    def expected(probability):
        pay = partial(RULES[name], probability, prior)
        return chance * pay(True) + (1 - chance) * pay(False)

    assert expected(said) < expected(chance)


@rules()
def test_r4_a_rule_is_never_told_the_true_probability(name):
    parameters = signature(RULES[name]).parameters.values()
    needed = [one.name for one in parameters if one.default is one.empty]
    assert needed == ["probability", "prior", "outcome"]


@rules()
@given(said=st.floats(0, 1), prior=st.floats(0, 1), outcome=st.booleans())
@example(said=1.0, prior=0.3, outcome=False)
@example(said=0.0, prior=1.0, outcome=False)
def test_r5_payoffs_are_bounded(name, said, prior, outcome):
    assert abs(RULES[name](said, prior, outcome)) <= (CAP if name == "log_linear" else 1 + 1e-12)


@rules(without="log_linear")
@given(said=st.floats(0, 1), prior=st.floats(0, 1), outcome=st.booleans())
def test_r6_negating_the_claim_changes_nothing(name, said, prior, outcome):
    negated = RULES[name](1 - said, 1 - prior, not outcome)
    assert RULES[name](said, prior, outcome) == pytest.approx(negated, abs=1e-12)


@given(said=st.floats(0, 1), prior=st.floats(0, 1), outcome=st.booleans())
def test_power_two_is_the_quadratic_rule(said, prior, outcome):
    expected = quadratic(said, prior, outcome)
    assert binomial(said, prior, outcome, 2) == pytest.approx(expected, abs=1e-12)


def test_an_odd_power_is_refused_since_it_rewards_being_wrong():
    assert binomial(0.0, 0.5, True, 3) > binomial(0.5, 0.5, True, 3)
    driver = Driver("assertions")
    driver.send({"type": "configure", "settings": {"rule": "binomial", "power": 3}})
    assert "multiple of 2" in driver.dead_letters[0].reason
