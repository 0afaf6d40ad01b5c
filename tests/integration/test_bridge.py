"""Bridges on a real Kafka. Their topics are `PREFIX.reviews` and `PREFIX.votes`."""

import json
import signal
import time
from collections import Counter
from uuid import uuid4

import httpx
import pytest
import yaml
from confluent_kafka import ConsumerGroupTopicPartitions

from pipeline.bridge.relay import MOST_UNCOMMITTED
from tests.integration.deployment import SHORT_SESSION, Deployment, owner_of, wait_for
from tests.registry import SmallRegistry, avro_record, schema_of, serialiser

REVIEWS = {
    "stream": "ratings",
    "where": "state == 'published'",
    "fields": {"scope": "shop", "user": "author.id", "item": "product.sku", "rating": "stars"},
}
VOTES = {
    "format": "avro",
    "stream": "judgments",
    "fields": {"task": "key()", "worker": "votes[].by", "label": "votes[].answer"},
}
VOTE = avro_record("Vote", by=["null", "string"], answer="string")
BALLOT = schema_of(avro_record("Ballot", votes={"type": "array", "items": VOTE}))


@pytest.fixture
def registry():
    with SmallRegistry() as registry:
        yield registry


@pytest.fixture
def live(own_servers, registry, tmp_path):
    prefix, streams = f"t{uuid4().hex[:8]}", ("judgments", "ratings")
    with Deployment(own_servers, tmp_path, prefix, streams) as deployment:
        deployment.variables["ASKANCE_REGISTRY"] = registry.url
        deployment.create_topic("reviews")
        deployment.create_topic("votes")
        yield deployment


def bridge_file(live, **rules):
    file = live.folder / "bridge.yaml"
    written = [{"topic": live.topic(name)} | rule for name, rule in rules.items()]
    file.write_text(yaml.safe_dump(written, sort_keys=False))
    return file


def review(number, **changes):
    product, author = {"sku": f"i{number % 50}"}, {"id": f"u{number}"}
    whole = {"shop": f"shop-{number % 4}", "author": author, "product": product}
    return whole | {"stars": 1 + number % 5, "state": "published"} | changes


def send_reviews(live, numbers, **options):
    live.publish(map(review, numbers), "reviews", keyed=False, **options)


def send_ballots(live, registry, numbers, workers=("ann", "bob")):
    write, producer = serialiser(registry.url, "votes", BALLOT), live.producer()
    for number in numbers:
        ballot = {"votes": [{"by": by, "answer": "ab"[number % 2]} for by in workers]}
        producer.produce(live.topic("votes"), write(ballot), f"t{number}")
    assert producer.flush(60) == 0


def events(live, stream):
    found = (json.loads(record.value()) for record in live.records(stream))
    return [event for event in found if event["type"] != "flush"]


def users(live):
    return sorted(int(event["user"][1:]) for event in events(live, "ratings"))


def committed(live, name):
    asked = [ConsumerGroupTopicPartitions(f"{live.prefix}.bridge")]
    (answer,) = live.admin.list_consumer_group_offsets(asked).values()
    held = answer.result(30).topic_partitions
    return sum(each.offset for each in held if each.topic == live.topic(name))


def catch_up(live, *names):
    for name in names:
        end = sum(live.ends(live.topic(name)))
        wait_for(lambda name=name, end=end: committed(live, name) == end, f"the end of {name}")


def test_a_kill_loses_nothing_and_counts_nothing_twice(live, registry):
    file = bridge_file(live, reviews=REVIEWS, votes=VOTES)
    worker = live.start_worker(wait=False)
    send_reviews(live, range(500))
    send_ballots(live, registry, range(250))
    # It commits nothing after its first moment, so the next one must repeat what it published.
    doomed = live.start_bridge(file, session_seconds=SHORT_SESSION, checkpoint_seconds=1000)
    send_reviews(live, range(500, 1500))
    send_ballots(live, registry, range(250, 750))
    wait_for(lambda: len(users(live)) > 500 and len(events(live, "judgments")) > 500, "events")
    doomed.stop(signal.SIGKILL)
    send_reviews(live, range(1500, 2000))
    send_ballots(live, registry, range(750, 1000))
    live.start_bridge(file)
    catch_up(live, "reviews", "votes")
    live.settle()

    ratings = {event["id"]: event for event in events(live, "ratings")}.values()
    assert Counter((e["scope"], e["user"], e["item"], e["rating"]) for e in ratings) == Counter(
        (f"shop-{n % 4}", f"u{n}", f"i{n % 50}", 1 + n % 5) for n in range(2000)
    )
    told = sorted(live.records("decisions.label"), key=lambda one: json.loads(one.value())["seq"])
    labels = {one["task"]: one for one in (json.loads(record.value()) for record in told)}
    assert {task: (one["label"], one["votes"]) for task, one in labels.items()} == {
        f"t{number}": ("ab"[number % 2], 2) for number in range(1000)
    }
    repeats = len(users(live)) + len(events(live, "judgments")) - 4000
    assert live.metric(worker, "askance_repeats_total") == repeats > 0
    assert live.dead_letters() == []
    for record in live.records("ratings"):
        assert record.partition() == owner_of(json.loads(record.value())["scope"])
    assert sum(live.ends(live.topic("reviews"))) == 2000


def test_bridges_share_partitions_and_an_orderly_change_repeats_nothing(live):
    file = bridge_file(live, reviews=REVIEWS)
    first, sent = live.start_bridge(file, checkpoint_seconds=1000), 0

    def after_more(condition):
        nonlocal sent
        send_reviews(live, range(sent, sent := sent + 30), partition=sent // 30 % 3)
        return condition()

    second = live.start_bridge(file, wait=False)
    wait_for(lambda: after_more(lambda: live.metric(second, "askance_bridge_events_total")), "two")
    assert wait_for(lambda: live.metric(second, "askance_bridge_partitions"), "its share") < 3
    first.process.terminate()
    wait_for(lambda: after_more(lambda: not first.running()), "the first to stop")
    assert first.process.returncode == 0
    catch_up(live, "reviews")
    assert users(live) == list(range(sent))


def test_a_registry_that_is_down_holds_up_only_what_needs_it(live, registry):
    file = bridge_file(live, reviews=REVIEWS, votes=VOTES)
    bridge = live.start_bridge(file)
    registry.failure = 503
    send_ballots(live, registry, range(30))
    wait_for(lambda: live.metric(bridge, "askance_bridge_waiting_partitions") == 3, "the waiting")
    send_reviews(live, range(10))
    catch_up(live, "reviews")
    status, text = live.ask(bridge, "/ready")
    assert (status, "answers 503" in text, live.ask(bridge, "/health")[0]) == (503, True, 200)
    assert (committed(live, "votes"), live.metric(bridge, "askance_bridge_lag_records")) == (0, 30)

    registry.failure = None
    catch_up(live, "votes")
    assert (len(events(live, "judgments")), live.ask(bridge, "/ready")[0]) == (60, 200)
    registry.credentials = "somebody:else"
    live.publish([b"\0\0\0\0\7"], "votes")
    assert "ASKANCE_REGISTRY_PASSWORD" in live.last_words(bridge)
    assert (committed(live, "votes"), live.dead_letters()) == (30, [])


def test_dead_letters_are_replayed_through_the_mended_file(live, registry):
    live.create_topic("dead-letters", {"max.message.bytes": 20_000}, partitions=1)
    file = bridge_file(live, reviews=REVIEWS, votes=VOTES)
    guest = {"author": None, "guest": "u1", "type": "configure", "settings": {"id_window": 1}}
    odd = [review(1, **guest), review(2, **guest | {"guest": "u2", "text": "x" * 50_000})]
    odd += [review(3, stars="many"), review(4, state="draft"), None, review(5)]
    live.publish(odd, "reviews", keyed=False, partition=0)
    send_ballots(live, registry, [0], workers=("ann", None))
    shown = live.command_here("bridge", file, "--dry-run", "--count", "4", code=3)
    assert [line.split()[1][:9] for line in shown.splitlines() if line[0] == " "] == [
        *("a", "skipped:", "skipped:", '{"type":"', '{"type":"', "a")
    ]
    assert '{"votes": [{"by": "ann"' in shown
    assert live.topic("ratings") not in live.admin.list_topics(timeout=30).topics

    bridge = live.start_bridge(file)
    catch_up(live, "reviews", "votes")
    counted = ("records", "events", "dead_letters", "skipped")
    assert [live.metric(bridge, f"askance_bridge_{name}_total") for name in counted] == [7, 2, 4, 2]
    listed = httpx.get(f"{live.serve()}/api/dead-letters", timeout=60).json()["dead_letters"]
    paths = {letter["position"].partition(".")[2]: letter["path"] for letter in listed}
    assert paths.items() >= {"reviews:0:1": "author.id", "reviews:0:2": "stars"}.items()
    assert sum(letter.get("truncated", False) for letter in listed) == 1

    replay = ("dead-letters", "replay")
    assert "ratings: 0 sent again, 3 left for a replay with" in live.command_here(
        *replay, "ratings"
    )
    reviews = REVIEWS | {"fields": REVIEWS["fields"] | {"user": "author.id || guest"}}
    votes = VOTES | {"fields": VOTES["fields"] | {"worker": "votes[].by || 'guest'"}}
    bridge_file(live, reviews=reviews, votes=votes)
    assert live.command_here(*replay, "--bridge", file, code=3).splitlines() == [
        "ratings: 2 sent again, 1 still not events",
        "judgments: 1 sent again",
    ]
    bridge_file(live, reviews=reviews | {"where": "stars != 'many'"}, votes=votes)
    assert live.command_here(*replay, "--bridge", file).splitlines() == [
        "ratings: 0 sent again, 1 now left out by the file",
        "judgments: 0 sent again",
    ]
    assert live.command_here(*replay, "ratings") == "ratings: 0 sent again\n"
    assert users(live) == [1, 2, 5]
    assert [event["worker"] for event in events(live, "judgments")] == ["ann", "guest"]


def test_a_compacted_topic_of_long_lists_is_taken_in_steps(live, registry):
    compacting = {"cleanup.policy": "compact", "min.cleanable.dirty.ratio": 0.01, "segment.ms": 100}
    live.configure_topic("votes", compacting)

    def has_holes():
        send_ballots(live, registry, [0])
        live.forget_records("votes")
        return len(live.records("votes")) < sum(live.ends(live.topic("votes")))

    wait_for(has_holes, "compaction")
    tasks = range(1, 2 * MOST_UNCOMMITTED // 1000 + 6)
    send_ballots(live, registry, tasks, [f"w{number}" for number in range(1000)])
    live.start_bridge(bridge_file(live, votes=VOTES))
    catch_up(live, "votes")
    counts = Counter(event["task"] for event in events(live, "judgments"))
    assert counts.pop("t0") >= 2
    assert counts == {f"t{number}": 1000 for number in tasks}


def test_it_follows_a_topic_that_comes_late_is_recreated_and_expires(live):
    file = bridge_file(live, late=REVIEWS)
    assert "bridge.yaml:1: unknown topic" in live.command_here("bridge", file, "--dry-run", code=2)
    bridge = live.start_bridge(file, wait=False)
    wait_for(lambda: "has no topic" in live.ask(bridge, "/ready")[1], "the complaint")

    def fill(numbers):
        live.create_topic("late", {"retention.ms": -1}, partitions=1)
        live.publish(map(review, numbers), "late", timestamp=1_700_000_000_000)

    fill(range(5))
    catch_up(live, "late")
    # Unseen by the bridge, the new topic grows past where it stood in the old.
    bridge.process.send_signal(signal.SIGSTOP)
    live.delete_topic("late")
    fill(range(5, 15))
    bridge.process.send_signal(signal.SIGCONT)
    wait_for(lambda: set(users(live)) == set(range(15)), "the new topic's records")
    catch_up(live, "late")
    assert len({event["id"] for event in events(live, "ratings")}) == 15

    bridge.stop()
    live.publish(map(review, range(15, 18)), "late")
    live.delete_records("late", 0)
    bridge.start()
    catch_up(live, "late")
    assert live.metric(bridge, "askance_bridge_expired_total") == 3


def test_it_begins_at_a_time_passes_over_aborted_records_and_outlasts_kafka(live):
    since = int(time.time()) - 60
    for number in range(3):
        send_reviews(live, [number], partition=0, timestamp=1000 * since + number - 1)
    producer = live.producer(**{"transactional.id": live.prefix})
    producer.init_transactions()
    for number, end in ((99, producer.abort_transaction), (3, producer.commit_transaction)):
        producer.begin_transaction()
        send_reviews(live, [number], producer=producer, partition=1)
        end()
    bridge = live.start_bridge(bridge_file(live, reviews=REVIEWS), "--since", str(since))
    catch_up(live, "reviews")
    assert users(live) == [1, 2, 3]

    kafka = live.servers.kafka_server
    kafka.child.stop()
    try:
        wait_for(lambda: "Kafka at" in live.ask(bridge, "/ready")[1], "the complaint")
    finally:
        kafka.child.start()
        kafka.wait()
    send_reviews(live, [4])
    wait_for(lambda: users(live) == [1, 2, 3, 4], "the last review")
    assert "deleted" not in bridge.output()
