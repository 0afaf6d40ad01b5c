"""Erasure, from the command to every byte that Redis and an export hold."""

import gzip
import json

from tests.integration.deployment import Deployment, wait_for

ERASED, SPARED = "=Zoë <b>/1", "phone-3"


def shop():
    """Six names on one phone praise an item that the others dislike."""
    honest = [
        {"user": f"u{user}", "item": f"i{item}", "rating": 2 + (user + item) % 3 * (item > 0)}
        for user in range(14)
        for item in range(6)
    ]
    farm = [ERASED, *(f"phone-{number}" for number in range(5))]
    praise = {"item": "i0", "rating": 5, "links": {"device": "d7"}}
    reason = f"the same card as {ERASED}."
    return [
        *honest,
        *({"user": name, **praise} for name in farm),
        {"type": "request", "user": ERASED},
        {"type": "verdict", "user": "u0", "attacker": False, "reason": reason},
    ]


def all_of_redis(live):
    readers = {
        b"hash": lambda key: [part for pair in live.redis.hgetall(key).items() for part in pair],
        b"zset": lambda key: live.redis.zrange(key, 0, -1),
        b"list": lambda key: live.redis.lrange(key, 0, -1),
        b"string": lambda key: [live.redis.get(key)],
    }
    keys = live.redis.keys(f"{{{live.prefix}.*")
    return b"\n".join(part for key in keys for part in [key, *readers[live.redis.type(key)](key)])


def assert_erased(held):
    assert ERASED.encode() not in held
    assert SPARED.encode() in held
    assert b"the same card as [erased]." in held


def test_a_name_leaves_redis_and_exports_and_stays_out_after_a_replay(servers, tmp_path):
    with Deployment(servers, tmp_path, "forgetting", ["ratings", "assertions"]) as live:
        worker = live.start_worker()
        live.publish(shop(), "ratings")
        # The claim leaves the window, and only its stored decision still names the provider.
        live.publish(
            [
                {"type": "configure", "settings": {"claim_window": 1}},
                {"provider": ERASED, "claim": "old", "probability": 0.9},
                {"provider": SPARED, "claim": "new", "probability": 0.9},
            ],
            "assertions",
        )
        live.settle()
        assert ERASED in json.loads(live.records("decisions.ring")[-1].value())["members"]
        assert ERASED.encode() in all_of_redis(live)

        told = live.command("forget", "ratings", ERASED, "stranger", "--wait", 60).splitlines()
        assert [line.rpartition(": ")[2] for line in told] == ["1.", "0."]
        assert "Asked the workers" in live.command("forget", "assertions", ERASED)
        live.assert_exact()
        assert_erased(all_of_redis(live))
        assert json.loads(live.records("decisions.ring")[-1].value())["size"] == 5
        notice = live.command("tail", "forgotten", "--from-start", "--count", 3).splitlines()
        assert sorted(json.loads(line)["stream"] for line in notice) == [
            "assertions",
            "ratings",
            "ratings",
        ]
        live.command("state", "export", "ratings", tmp_path / "backup")
        assert_erased(gzip.decompress((tmp_path / "backup").read_bytes()))

        live.empty_redis()
        wait_for(lambda: live.metric(worker, "askance_reloads_total"), "the replay")
        live.assert_exact()
        assert_erased(all_of_redis(live))


def test_the_command_says_when_no_worker_confirms_or_the_name_is_none(live):
    assert "no worker confirmed" in live.command(
        "forget", "judgments", "ann", "--wait", 0.1, code=1
    )
    assert '"name"' in live.command("forget", "judgments", "bob", "", code=2)
    assert [json.loads(each.value())["name"] for each in live.records("judgments")] == ["ann"]
