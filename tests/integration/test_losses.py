"""What somebody else's Kafka forgets is restored, or else refused aloud."""

import json

from confluent_kafka import ConsumerGroupTopicPartitions, TopicPartition
from confluent_kafka.admin import NewPartitions

from tests.integration.deployment import PARTITIONS, finish, owner_of, wait_for
from tests.integration.events import SCOPES, votes


def ledger_of(live):
    live.forget_records("ledger")
    return [json.loads(record.value()) for record in live.records("ledger")]


def count_votes(live):
    labels = [json.loads(record.value()) for record in live.records("decisions.label")]
    latest = sorted(labels, key=lambda each: (each["epoch"], each["seq"]))
    return {each["scope"]: each["votes"] for each in latest}


def vote_in_every_scope(live, worker):
    for scope in SCOPES:
        event = {"scope": scope, "task": "t", "worker": worker, "label": "a"}
        live.publish([event], partition=owner_of(scope))
    live.settle()


def test_a_lost_ledger_is_restored_from_redis_or_from_a_backup(live, tmp_path):
    live.create_topic("ledger", {"retention.ms": 7 * 86_400_000}, partitions=1)
    live.command("state", "reset", "judgments", "--yes")
    worker = live.start_worker()
    assert "retention.ms=-1" in worker.output()
    vote_in_every_scope(live, "ann")
    live.command("state", "export", "judgments", tmp_path / "backup")
    founding, *epochs = ledger_of(live)

    live.delete_records("ledger", 0)
    wait_for(lambda: len(ledger_of(live)) == 1 + PARTITIONS, "the running worker to restore it")
    assert ledger_of(live) == [founding, *epochs]

    worker.stop()
    finish(live.admin.create_partitions([NewPartitions(live.topic("judgments"), 8)]))
    for losing_the_copy in (False, True):  # format 1 kept none
        live.delete_topic("ledger")
        if losing_the_copy:
            live.redis.delete(f"{{{live.topic('judgments')}}}:ledger")
        live.command("dump", "judgments")  # which founds it anew, with eight owners
        worker = live.start_worker()
        vote_in_every_scope(live, f"bob-{losing_the_copy}")
        worker.stop()
    assert count_votes(live) == dict.fromkeys(SCOPES, 3)

    live.delete_topic("ledger")
    live.empty_redis()
    assert "decided again" in live.command("state", "import", tmp_path / "backup")
    live.start_worker()
    vote_in_every_scope(live, "eve")
    assert count_votes(live) == dict.fromkeys(SCOPES, 4)


def test_a_running_worker_stops_at_an_epoch_that_redis_has_lost(live):
    worker = live.start_worker()
    vote_in_every_scope(live, "ann")
    live.publish([{"type": "epoch", "stream": "judgments", "partition": 0, "epoch": 1}], "ledger")
    assert "began with epoch 1" in live.last_words(worker)


def test_compaction_is_refused_and_so_are_its_holes(live):
    compacting = {"cleanup.policy": "compact", "min.cleanable.dirty.ratio": 0.01, "segment.ms": 100}
    live.create_topic("judgments", compacting)
    assert "cleanup.policy=delete" in live.last_words(live.start_worker(wait=False))

    def has_holes():
        live.publish(votes(5, scopes=["default"]))
        live.forget_records("judgments")
        return len(live.records("judgments")) < sum(live.ends(live.topic("judgments")))

    wait_for(has_holes, "compaction")
    live.configure_topic("judgments", {"cleanup.policy": "delete"})
    assert "compaction has removed records" in live.last_words(live.start_worker(wait=False))
    assert not live.decisions()
    assert "Accepted: compaction" in live.command("state", "resume", "judgments")
    live.start_worker()
    live.settle()
    assert {json.loads(body)["epoch"] for body in live.decisions()} == {1}


def test_replay_remembers_its_place_without_a_consumer_group(live):
    live.command("dump", "judgments")
    replay = "dead-letters", "replay", "judgments"

    def set_aside(number):
        event = json.dumps({"task": "t", "worker": number, "label": "a"})
        letter = {"stream": "judgments", "position": f"f:{number}", "reason": "", "original": event}
        live.publish([letter], "dead-letters")

    set_aside(0)
    set_aside(1)
    group = f"{live.prefix}.replay.judgments"  # where format 1 kept it
    offsets = ConsumerGroupTopicPartitions(
        group, [TopicPartition(live.topic("dead-letters"), 0, 1)]
    )
    finish(live.admin.alter_consumer_group_offsets([offsets]))
    assert live.command(*replay) == "judgments: 1 sent again\n"
    finish(live.admin.delete_consumer_groups([group]))
    assert live.command(*replay) == "judgments: 0 sent again\n"

    live.delete_topic("dead-letters")
    live.create_topic("dead-letters", partitions=1)
    for number in range(2, 5):
        set_aside(number)
    assert live.command(*replay) == "judgments: 3 sent again\n"
