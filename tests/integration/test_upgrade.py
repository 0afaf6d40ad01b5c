"""An upgrade from the first release, whose own code writes the state."""

import json
import signal
import subprocess
import sys
from collections import Counter

import pytest

from pipeline.engine.memory_store import MemoryStore
from pipeline.engine.migration import FORMAT
from pipeline.engine.scope import PROGRESS, Progress
from pipeline.store.exports import read_export
from processors.core.state import State
from processors.registry import STREAMS
from tests.driving import Driver
from tests.integration.deployment import SHORT_SESSION, Backtest, Deployment, owner_of, wait_for
from tests.integration.release import start_old

# Two share a partition, so that a kill can come between their migrations.
SCOPES = [*[name for name in map(str, range(20)) if owner_of(name) == 0][:2], "default"]
IDLE, EVENTS, LATER = SCOPES[1], 300, 40
OLD_EVENTS = """import json, sys
sys.path.insert(0, sys.argv[1])
from processors import kernels
kernels.interpret()
from importlib import import_module
cases = {name: import_module(f"tests.processors.{name}.contract_case") for name in sys.argv[3:]}
count = int(sys.argv[2])
print(json.dumps({name: [each.SETTINGS, *each.events(0, count)] for name, each in cases.items()}))
"""


def stored_scopes(live, stream):
    fields = {
        name: live.redis.hgetall(live.keys(stream)[owner_of(name)].state(name)) for name in SCOPES
    }
    return {name: {key.decode(): each for key, each in own.items()} for name, own in fields.items()}


def progress_of(snapshot):
    return State(snapshot).cell(PROGRESS, Progress(""))


def formats(live):
    scopes = [scope for stream in STREAMS for scope in stored_scopes(live, stream).values()]
    return Counter(progress_of(scope).format for scope in scopes)


def uninterrupted(stream, export, records):
    """What one engine decides that opens the old state, and takes the records since."""
    store, partitions = MemoryStore(), read_export(export)[1]
    store.save({scope.name: scope.state for each in partitions for scope in each.scopes})
    starts = {each.number: each.position.offset for each in partitions}
    backtest = Backtest(stream)
    backtest.driver = Driver(stream, store)
    backtest.catch_up([each for each in records if each.offset() >= starts[each.partition()]])
    return backtest.driver


@pytest.mark.timeout(600)
def test_an_upgrade_that_is_killed_half_way_loses_nothing(servers, release, tmp_path):
    script = [sys.executable, "-P", "-c", OLD_EVENTS, release, str(EVENTS + LATER), *STREAMS]
    cases = json.loads(subprocess.check_output(script))

    def publish(scopes, first, last):
        for stream, (settings, *events) in cases.items():
            events = [{"type": "configure", "settings": settings}, *events]
            numbered = [event | {"id": number} for number, event in enumerate(events)][first:last]
            live.publish([each | {"scope": name} for name in scopes for each in numbered], stream)

    with Deployment(servers, tmp_path, "upgrade", STREAMS) as live:
        old = start_old(live, release, "worker")
        old.wait_until(lambda: live.ask(old, "/ready")[0] == 200)
        publish(SCOPES, 0, EVENTS)
        live.settle()
        old.stop()
        exports = {stream: tmp_path / f"{stream}.askance" for stream in STREAMS}
        for child in [
            start_old(live, release, "state", "export", *each) for each in exports.items()
        ]:
            child.finish()
        old_topics = live.admin.list_topics(timeout=30).topics
        kinds = [
            name.removeprefix("upgrade.") for name in old_topics if "upgrade.decisions" in name
        ]
        before = {record.value() for kind in kinds for record in live.records(kind)}
        old_scopes = {stream: stored_scopes(live, stream) for stream in STREAMS}
        letters = len(live.dead_letters())
        assert formats(live) == {1: len(SCOPES) * len(STREAMS)}

        # The first of these was taken before, which only the stored ids can tell.
        publish([name for name in SCOPES if name != IDLE], EVENTS - 1, None)
        chosen = {"idle_flush_seconds": 3000, "session_seconds": SHORT_SESSION}
        killed = live.start_worker(wait=False, **chosen)
        sharing = [(stream, live.keys(stream)[0]) for stream in STREAMS]
        wait_for(
            lambda: any(live.stored_position(0, name)["format"] == FORMAT for name, _ in sharing),
            "the first migrated scope",
            240,
        )
        killed.stop(signal.SIGKILL)
        assert formats(live).keys() == {1, FORMAT}

        worker = live.start_worker()
        wait_for(lambda: formats(live).keys() == {FORMAT}, "the idle scopes to be migrated")
        live.settle()
        worker.stop()
        expected_letters = 0
        for stream in STREAMS:
            driver = uninterrupted(stream, exports[stream], live.records(stream))
            assert driver.bodies
            assert live.decisions(stream).keys() - before == set(driver.bodies)
            assert driver.repeats == len(SCOPES) - 1
            expected_letters += len(driver.dead_letters)
            assert not [each for each in driver.dead_letters if "processor failed" in each.reason]
            for name, scope in stored_scopes(live, stream).items():
                earlier, now = progress_of(old_scopes[stream][name]), progress_of(scope)
                assert json.loads(now.settings).items() >= json.loads(earlier.settings).items()
                assert now.seq == driver.engine.open(name).progress.seq >= earlier.seq > 0
        new_letters = {(each["stream"], each["position"]) for each in live.dead_letters()[letters:]}
        assert len(new_letters) == expected_letters

        old.start()
        assert f"has format {FORMAT}" in live.last_words(old)

        # The old exports replay to the same decisions, in the next epoch.
        live.empty_redis()
        for file in exports.values():
            assert "decided again" in live.command("state", "import", file)
        live.start_worker()
        wait_for(lambda: formats(live).keys() == {FORMAT}, "the imported scopes to be migrated")
        live.settle()
        for stream in STREAMS:
            driver = uninterrupted(stream, exports[stream], live.records(stream))
            again = {body for body in live.decisions(stream) if b'"epoch":1,' in body}
            assert again == {body.replace(b'"epoch":0,', b'"epoch":1,') for body in driver.bodies}
