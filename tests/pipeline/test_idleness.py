from types import SimpleNamespace

from pipeline.config import Config
from pipeline.worker.idleness import Idleness


def idleness_at(clock, pending=()):
    config = Config(idle_flush_seconds=2, idle_release_seconds=300)
    return Idleness(config, pending, lambda: clock.now)


def test_a_stored_scope_with_pending_work_is_flushed_once_when_quiet():
    clock = SimpleNamespace(now=0)
    idleness = idleness_at(clock, ["a"])
    clock.now = 1
    assert idleness.due_for_a_flush(behind=False) == []
    clock.now = 2
    assert idleness.due_for_a_flush(behind=True) == []
    assert idleness.due_for_a_flush(behind=False) == ["a"]
    assert idleness.due_for_a_flush(behind=False) == []


def test_a_costly_flush_is_followed_by_a_long_rest():
    clock = SimpleNamespace(now=0)
    idleness = idleness_at(clock)
    with idleness.timing_flush("large"):
        clock.now = 3
    idleness.used(["large", "small"])
    clock.now = 29
    assert idleness.due_for_a_flush(behind=False) == ["small"]
    clock.now = 30
    assert idleness.due_for_a_flush(behind=False) == ["large"]


def test_a_scope_is_released_only_after_its_flush():
    clock, offered = SimpleNamespace(now=0), []
    idleness = idleness_at(clock, ["a"])
    clock.now = 301
    idleness.release(offered.append)
    assert offered == []
    idleness.due_for_a_flush(behind=False)
    idleness.release(offered.append)
    assert offered == ["a"]
