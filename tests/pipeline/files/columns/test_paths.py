import jmespath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.files.columns.interpreter import Interpreter, OurFunctions
from pipeline.files.columns.paths import BadPath, FieldPath

RECORD = {"stars": "4", "ok": "True", "form": {"a": True, "b": False, "c": "on"}, "tags": []}


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("stars > `3`", True),
        ("stars == `4.0`", True),
        ("stars == '4.0'", False),
        ("ok == `true` && stars < `4`", False),
        ("ok == `true`", True),
        ("tags || missing", False),
        ("`0`", True),
    ],
)
def test_conditions_read_text_as_what_it_is_compared_with(text, holds):
    assert FieldPath(text).holds(RECORD) is holds


def test_functions_and_roots():
    path = FieldPath(
        "join('/', [file(), chosen(form)[1], (tags[?x == y].z | [0]) || stars])", "ann"
    )
    assert (path.value(RECORD), path.roots) == ("ann/c/4", ["form", "tags", "stars"])


def test_a_fault_is_told():
    with pytest.raises(BadPath, match="stands in backticks"):
        FieldPath("stars > 3")
    with pytest.raises(BadPath, match="fails on it"):
        FieldPath("join('/', form)").value(RECORD)


OPERATORS = ["==", "!=", "&&", "||"]
WORDS = st.sampled_from(["a", "b", "a.b", "a.b.a", "'1'", "'true'", "''", "`1`", "`null`", "a[0]"])
PATHS = st.recursive(
    WORDS,
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from(OPERATORS), inner),
    max_leaves=4,
)
VALUES = st.recursive(
    st.sampled_from([None, True, False, 0, 1, "", "1", "true", []]),
    lambda inner: st.fixed_dictionaries({"a": inner, "b": inner}) | st.tuples(inner).map(list),
    max_leaves=6,
)


@settings(max_examples=300)
@given(PATHS, st.fixed_dictionaries({"a": VALUES, "b": VALUES}))
def test_the_quick_ways_give_what_the_interpreter_does(text, record):
    slowly = Interpreter(OurFunctions()).visit(jmespath.compile(text).parsed, record)
    assert repr(FieldPath(text).value(record)) == repr(slowly)


def test_json_in_text_and_decimals_in_base64():
    record = {"after": '{"n": [4]}', "minus": "/w==", "bad": "4.5"}
    assert FieldPath("[from_json(after).n[0], from_json(none)]").value(record) == [4, None]
    assert FieldPath("from_decimal(minus, `1`)").value(record) == -0.1
    with pytest.raises(BadPath, match="fails on it"):
        FieldPath("from_decimal(bad, `1`)").value(record)
