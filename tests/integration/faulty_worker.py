"""`askance worker` with a fault built in: `faulty_worker.py FAULT worker ...`.

kill        SIGUSR1 arms a SIGKILL at the step named in the file ASKANCE_KILL_FILE
poison      the task "poison" makes the processor raise, after it has changed its state
slow        the task "slow" takes a second
fatal       the task "fatal" kills the worker
measuring   prints the size of each output
unwatched   /health fails when it should, but the worker does not exit
stall       the task "stall" never ends
refreshing  a large scope's flush lasts until the file ASKANCE_GO_FILE exists
untended    the task "untended" is slow, and the timer that starts checkpoints does nothing

With slow and stall the watchdog starts at that task, since a busy machine is slow to join a group.
"""

import asyncio
import os
import signal
import sys
import threading
import time
from pathlib import Path

from pipeline.cli import main
from pipeline.engine.scope import Scope
from pipeline.store.partition import PartitionStore
from pipeline.worker.health import TICK_SECONDS, Health
from pipeline.worker.outbox import Outbox
from pipeline.worker.partitions import Partitions
from processors.judgments.processor import JudgmentsProcessor

fault, armed = sys.argv.pop(1), set()
apply, publish, commit = Scope.apply, Outbox.publish, PartitionStore.commit
watch, unwatched = Health.watch, []


def count_ticks(health):
    while True:
        time.sleep(TICK_SECONDS)
        health._quiet_ticks += 1


def arm(*_):
    os.write(1, b"armed\n")
    armed.add(Path(os.environ["ASKANCE_KILL_FILE"]).read_text())


def die_at(step):
    if step in armed:
        os.kill(os.getpid(), signal.SIGKILL)


def faulty_apply(scope, event):
    decisions = apply(scope, event)
    if getattr(event, "task", None) == fault:
        while unwatched:
            watch(unwatched.pop())
        if fault == "fatal":
            os.kill(os.getpid(), signal.SIGKILL)
        if fault == "poison":
            raise ZeroDivisionError("poisoned")
        time.sleep(1000 if fault == "stall" else 1)
    return decisions


async def faulty_publish(outbox, *output):
    if fault == "measuring":
        print("publishing", sum(len(body) for _, body in output[0].decisions), flush=True)
    die_at("before publishing")
    await publish(outbox, *output)
    die_at("while publishing")


def faulty_commit(store, *checkpoint):
    die_at("before the checkpoint")
    commit(store, *checkpoint)
    die_at("after the checkpoint")


Scope.apply, Outbox.publish, PartitionStore.commit = faulty_apply, faulty_publish, faulty_commit
if fault in ("slow", "stall"):
    Health.watch = lambda health: unwatched.append(health)
if fault == "unwatched":
    Health._exit_on_stall = count_ticks
if fault == "refreshing":
    flush = JudgmentsProcessor.flush

    def held_flush(processor, now):
        is_aside = threading.current_thread() is not threading.main_thread()
        if is_aside:
            print("refreshing", flush=True)
        while is_aside and not Path(os.environ["ASKANCE_GO_FILE"]).exists():
            time.sleep(0.05)
        return flush(processor, now)

    JudgmentsProcessor.flush = held_flush
if fault == "untended":
    Partitions.tend = lambda _: asyncio.sleep(0)
signal.signal(signal.SIGUSR1, arm)
main()
