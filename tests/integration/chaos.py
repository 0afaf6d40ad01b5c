"""All five streams through two workers, with one fault after another."""

import random
import shutil
import signal
import time
from contextlib import ExitStack, contextmanager
from itertools import islice
from uuid import uuid4

from processors.registry import STREAMS, simulator_of
from tests.integration.deployment import SHORT_SESSION, Deployment, owner_of, wait_for
from tests.integration.events import SCOPES
from tests.integration.failover import Failover
from tests.integration.replicated import AsCluster, UnderSentinels

KILL_STEPS = [
    "before publishing",
    "while publishing",
    "before the checkpoint",
    "after the checkpoint",
]
ROUNDS_OF_TRAFFIC_IN_A_FAULT = 4


class Chaos:
    """With one Redis, which is restarted, rolled back and emptied."""

    def __init__(self, servers, folder, seed, events, rounds, *, streams=STREAMS, only=None):
        """Each fault, or each of `only`, comes amid `events` events on each stream."""
        self.live = Deployment(servers, folder, f"chaos{seed}-{uuid4().hex[:6]}", streams)
        self.rng, self.rounds = random.Random(seed), rounds
        faults = {
            **{f"SIGKILL {step}": lambda step=step: self.kill(step) for step in KILL_STEPS},
            "frozen past its session": self.freeze,
            "SIGTERM": self.terminate,
            "a third worker joins and leaves": self.join_and_leave,
            "Kafka restarted": self.restart_kafka,
            **self.faults_of_redis(),
        }
        self.faults = {name: faults[name] for name in only or faults}
        self.scopes = SCOPES[:3]
        self.slice = events // len(self.scopes) // 2
        size = self.slice * ROUNDS_OF_TRAFFIC_IN_A_FAULT * len(self.faults) * rounds
        self.sources = {}
        for stream in streams:
            scenario, simulate = simulator_of(stream)
            for number, scope in enumerate(self.scopes):
                simulation = simulate(scenario(seed=seed + number, events=2 * size))
                self.sources[stream, scope] = iter(simulation.events)

    def run(self):
        """Yields each fault's name, and how many repeats it caused, once all was found exact."""
        with self.live as live, self.start_redis():
            self.kill_file = live.folder / "kill-step"
            self.producer = live.producer()
            self.workers = [self.start_worker(wait=False), self.start_worker(wait=False)]
            self.wait_for_workers()
            # A simulation may open with events that decide nothing, such as a catalogue.
            while not all(live.backtest(stream).driver.bodies for stream in live.streams):
                self.traffic()
                live.settle()
            repeats = live.assert_exact()
            for _ in range(self.rounds):
                for name in self.rng.sample(list(self.faults), len(self.faults)):
                    self.traffic()
                    self.faults[name]()
                    self.traffic()
                    self.wait_for_workers()
                    before, repeats = repeats, live.assert_exact()
                    yield name, repeats - before

    def faults_of_redis(self):
        return {
            "Redis restarted": self.restart_redis,
            "Redis rolled back": self.roll_redis_back,
            "Redis emptied": self.empty_redis,
            "Redis fails over, and back": self.fail_over,
        }

    def start_redis(self):
        self.failover = Failover(self.live)
        return self.failover

    def start_worker(self, wait=True):
        chosen = {"kill_file": self.kill_file, "session_seconds": SHORT_SESSION}
        return self.live.start_worker("kill", wait=wait, **chosen)

    def wait_for_workers(self):
        """Until both work, each on its share. One that exited is started again, as in a cluster."""

        def sharing():
            for worker in self.workers:
                if not worker.running():
                    worker.start()
            shares = [self.live.metric(worker, "askance_partitions") for worker in self.workers]
            return all(shares) and sum(shares) == 3 * len(self.live.streams)

        wait_for(sharing, "both workers", 240)

    def traffic(self, keyed_share=0.7):
        for (stream, scope), source in self.sources.items():
            events = [event | {"scope": scope} for event in islice(source, self.slice)]
            assert events, "the simulation ran out"
            # A policy that is overtaken by its applications would only make dead letters of them.
            keyed = self.rng.random() < keyed_share or events[0].get("type") == "policy"
            placing = {} if keyed else {"partition": self.rng.randrange(3)}
            self.live.publish(events, stream, producer=self.producer, **placing)

    def kill(self, step):
        victim = self.rng.choice(self.workers)
        self.kill_file.write_text(step)
        victim.process.send_signal(signal.SIGUSR1)
        wait_for(lambda: "armed" in victim.output(), "the worker to take the signal")
        self.traffic(keyed_share=0)
        wait_for(lambda: not victim.running(), "the kill")
        assert victim.process.returncode == -signal.SIGKILL

    def freeze(self):
        frozen, other = self.rng.sample(self.workers, 2)
        frozen.process.send_signal(signal.SIGSTOP)
        self.traffic()
        self.live.settle()
        everything = 3 * len(self.live.streams)
        wait_for(lambda: self.live.metric(other, "askance_partitions") == everything, "a takeover")
        frozen.process.send_signal(signal.SIGCONT)

    def terminate(self):
        worker = self.rng.choice(self.workers)
        worker.stop()
        assert worker.process.returncode == 0

    def join_and_leave(self):
        third = self.start_worker()
        self.traffic()
        third.stop()

    def restart_kafka(self):
        kafka = self.live.servers.kafka_server
        kafka.child.stop(self.rng.choice([signal.SIGTERM, signal.SIGKILL]))
        kafka.child.start()
        kafka.wait()

    def restart_redis(self, meanwhile=lambda: time.sleep(1)):
        valkey = self.live.servers.redis_server
        valkey.child.stop(signal.SIGKILL)
        meanwhile()
        valkey.child.start()
        valkey.wait()

    def roll_redis_back(self):
        data = self.live.redis.config_get("dir")["dir"]
        older = self.live.folder / "older-valkey"
        self.restart_redis(lambda: shutil.copytree(data, older))
        self.traffic()
        self.live.settle()
        self.restart_redis(lambda: (shutil.rmtree(data), shutil.move(older, data)))

    def empty_redis(self):
        self.live.redis.flushall()

    def fail_over(self):
        self.failover.swap()
        try:
            self.traffic()
            self.live.settle()
        finally:
            self.failover.swap()  # the other faults, and other tests, use the first server
        self.traffic()
        self.live.settle()
        self.failover.stop_replicating()


class SentinelChaos(Chaos):
    """With a primary that its replica replaces. The workers must outlive that."""

    REDIS = UnderSentinels

    def faults_of_redis(self):
        return {
            "the primary is killed": lambda: self.lose_primary(signal.SIGKILL),
            "the primary freezes": lambda: self.lose_primary(signal.SIGSTOP),
            "a replica that is behind takes over": self.promote_stale_replica,
            "a planned failover": self.hand_over,
        }

    @contextmanager
    def start_redis(self):
        with self.REDIS(self.live.folder, self.live.prefix) as self.redis:
            self.live.use_redis(self.redis)
            yield

    def busy_key(self):
        stream, scope = self.rng.choice(list(self.sources))
        return self.live.keys(stream)[owner_of(scope)].position

    def lose_primary(self, number, before=None):
        with self.redis.primary_lost(self.busy_key(), number, before) as await_promotion:
            if not before:  # else the workers are idle, and must find the loss by themselves
                self.traffic()
            await_promotion()
            self.settle_on_the_new_layout()

    def promote_stale_replica(self):
        self.lose_primary(signal.SIGKILL, before=lambda: (self.traffic(), self.live.settle()))

    def hand_over(self):
        self.redis.hand_over(self.busy_key())
        self.settle_on_the_new_layout()

    def settle_on_the_new_layout(self):
        self.live.use_redis(self.redis)
        self.live.settle()
        assert all(worker.running() for worker in self.workers)


class ClusterChaos(SentinelChaos):
    REDIS = AsCluster

    def faults_of_redis(self):
        return super().faults_of_redis() | {"slots move to another primary": self.reshard}

    def reshard(self):
        self.live.settle()
        with ExitStack() as moves:
            for key in dict.fromkeys(self.busy_key() for _ in range(3)):
                moves.enter_context(self.redis.moving(key))
            self.traffic()
            time.sleep(1)  # checkpoints meet TRYAGAIN meanwhile
        self.settle_on_the_new_layout()


BY_KIND_OF_REDIS = {"single": Chaos, "sentinel": SentinelChaos, "cluster": ClusterChaos}
