import json

import pytest

from pipeline.bridge.config import BridgeConfig
from pipeline.errors import Misused

START = "- topic: t\n  stream: ratings\n"
FIELDS = "  fields: {user: u, item: i, rating: r}\n"
RULE = START + FIELDS
SPREAD = START + "  fields:\n    user: u\n    item: i\n    rating: r\n"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 1, "a list of rules"),
        ("topic: t", 1, "a list of rules"),
        ("- t", 1, "a rule should be a mapping"),
        (START, 1, 'has no "fields"'),
        (RULE + "  were: a\n", 4, 'unknown key "were"; did you mean "where"?'),
        (RULE + "  stream: ratings\n", 4, "stands twice"),
        (RULE.replace("ratings", "rating"), 2, 'did you mean "ratings"?'),
        (RULE.replace(": t", ": shop reviews"), 1, "not the name of a topic"),
        (RULE.replace(": t", ": askance.ratings"), 1, "Askance's own"),
        (RULE + "  format: protobuf\n", 4, "use one of json, avro"),
        (RULE + "  format: avro\n", 4, "needs ASKANCE_REGISTRY"),
        (RULE + "  key_format: avro\n", 4, "need ASKANCE_REGISTRY"),
        (RULE + "  schema: a.avsc\n", 4, "only for `format: avro`"),
        (RULE + "  format: avro\n  schema: a.avsc\n", 5, "No such file"),
        (RULE + "  format: avro\n  schema: bridge.yaml\n", 5, "not an Avro schema"),
        (RULE + "  format: json\n" + RULE + "  format: avro\n", 8, "another format at"),
        (RULE + "  where: stars > 3\n", 4, "stands in backticks"),
        (RULE + "  where: !deleted\n", 4, "put it in double quotes"),
        (RULE + '  where: "!after.deleted"\n', 4, "write !(a.b)"),
        (RULE + "  where:\n", 4, "is empty"),
        (RULE + "  type: verdikt\n", 4, 'did you mean "verdict"?'),
        (RULE + "  name: a\n" + RULE + "  name: a\n", 8, "another rule named"),
        (RULE.replace("u,", "votes[].by,"), 3, "put a path in double quotes"),
        (START + "  fields: {user: u}\n", 3, 'also needs "item" and "rating"'),
        (SPREAD + "    tim: t\n", 7, 'did you mean "time"?'),
        (SPREAD + "    user.id: t\n", 7, "not a key of a mapping"),
        (SPREAD + "    time: [a, b]\n", 7, "should be text"),
        (SPREAD + "    id: heder('id')\n", 7, 'did you mean "header"?'),
        (SPREAD + "    id: header()\n", 7, "takes 1 argument, not 0"),
        (SPREAD + "    scope: s\n  scope: shop\n", 8, "also among the fields"),
        (SPREAD + "    type: kind\n    settings: s\n", 8, 'unknown field "settings"'),
        ("- &a\n  <<: *a\n", 2, "merged into itself"),
    ],
)
def test_a_mistake_is_told_with_its_line(trial, text, line, words):
    with pytest.raises(Misused, match=rf"bridge\.yaml:{line}: ") as fault:
        trial(text)
    assert words in str(fault.value)


def test_json_with_tabs_is_read_and_has_lines_too(trial):
    fields = {"user": "u", "item": "i", "rating": 5}
    text = json.dumps([{"topic": "t", "stream": "ratings", "fields": fields}], indent="\t")
    assert trial(text).events({"u": "ann", "i": "pen"})[0]["rating"] == 5
    with pytest.raises(Misused, match=r"bridge\.yaml:7: unknown field"):
        trial(text.replace("item", "itme"))


def test_rules_can_share_parts_and_are_named_by_what_they_give(trial):
    rules = trial("""
        - &first {topic: t, stream: ratings, fields: {user: u, item: i, rating: r}}
        - {<<: *first, type: verdict, fields: {user: u, attacker: true}}
        - {<<: *first, key_format: json}
        - {<<: *first, name: old}
        - {<<: *first, topic: elsewhere}
    """).rules
    names = ["ratings", "ratings.verdict", "ratings.2", "old", "ratings"]
    assert [rule.name for rule in rules] == names
    assert [rule.format.key for rule in rules] == [*4 * ["json"], "text"]


@pytest.mark.parametrize("url", ["https://ann:secret@127.0.0.1", "secret:8081", "http://a,secret"])
def test_a_wrong_url_is_refused_without_being_repeated(url):
    with pytest.raises(Misused, match="ASKANCE_REGISTRY should be one URL") as fault:
        BridgeConfig.read(registry=url)
    assert "secret" not in str(fault.value)
