"""Valkey under Sentinels, and as a Cluster, with passwords and the user that the manual lists.

A failure is noticed only while a test waits for that, so a busy machine causes no failover.
"""

import re
import signal
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import redis
from redis.backoff import NoBackoff
from redis.crc import REDIS_CLUSTER_HASH_SLOTS, key_slot
from redis.retry import Retry

from pipeline.addresses import LOOPBACK, free_port
from pipeline.local.children import Children
from pipeline.local.servers import find_valkey, start_valkey
from tests.integration.deployment import wait_for
from tests.integration.proxy import Proxy

USER, PASSWORD, SENTINEL_PASSWORD = "askance", "redis-hunter2", "sentinel-hunter2"
ADMINISTRATORS_PASSWORD = "administrator"
PATIENT_MS, IMPATIENT_MS = 120_000, 700
PLAIN = {"protocol": 2, "socket_timeout": 30, "retry": Retry(NoBackoff(), 1)}


def documented_rights(prefix):
    manual = (Path(__file__).parents[2] / "docs/security.md").read_text()
    return re.findall(r"~\{askance[^`]*", manual)[0].replace("askance", prefix).split()


def eventually(condition, what):
    """A server that was just started or woken may not answer yet."""

    def holds():
        with suppress(redis.RedisError):
            return condition()

    return wait_for(holds, what, 150)


class Node:
    def __init__(self, server, port, proxy):
        self.server, self.port, self.proxy = server, port, proxy
        self.announced = proxy.port if proxy else port
        self.client = redis.Redis(LOOPBACK, port, password=ADMINISTRATORS_PASSWORD, **PLAIN)

    def call(self, *command):
        return self.client.execute_command(*command)

    def signal(self, number):
        self.server.child.process.send_signal(number)

    def follows(self, other):
        told = self.client.info("replication")
        return (told.get("master_port"), told.get("master_link_status")) == (other.announced, "up")

    def has_all_of(self, other):
        offset = other.client.info("replication")["master_repl_offset"]
        return self.follows(other) and self.client.info()["slave_repl_offset"] >= offset


class Replicated:
    """A context manager. With `secured`, clients must use TLS and show a certificate."""

    def __init__(self, folder, prefix, secured=None):
        self._folder, self._prefix, self._secured = folder, prefix, secured
        self.nodes, self._lost = [], None

    def __enter__(self):
        with ExitStack() as self._undo:
            self._children = self._undo.enter_context(Children())
            self._start()
            self._undo = self._undo.pop_all()
        return self

    def __exit__(self, *_):
        self._undo.close()

    @contextmanager
    def primary_lost(self, key, number=signal.SIGKILL, before=None):
        """The primary of this key is killed or frozen, and is back as a replica after the block.
        Its replica gets nothing of what is written during `before`.
        """
        old, new = self.pair_of(key)
        eventually(lambda: new.has_all_of(old), "the replica")
        if before:
            new.signal(signal.SIGSTOP)
            old.client.client_kill_filter(_type="replica")
            before()
        old.signal(number)
        new.signal(signal.SIGCONT)
        self._lost = old
        self._notice_failures_after(IMPATIENT_MS)
        yield lambda: self._await_promotion(new)
        self._lost = None
        if number == signal.SIGKILL:
            old.server.child.stop()
            old.server.child.start()
        old.signal(signal.SIGCONT)
        eventually(lambda: old.follows(new), "the old primary to follow")

    def _await_promotion(self, new):
        eventually(lambda: self._all_agree_on(new), "a failover")
        self._notice_failures_after(PATIENT_MS)

    def _start_node(self, announce, *options):
        port = free_port()
        proxy = self._proxy(port)
        options += ("--primaryauth", ADMINISTRATORS_PASSWORD, "--repl-diskless-sync-delay", "0")
        options += ("--repl-ping-replica-period", "1", "--shutdown-timeout", "0")
        options += (announce, str(proxy.port if proxy else port))
        options += ("--user", USER, "on", f">{PASSWORD}", *documented_rights(self._prefix))
        folder, password = self._folder / f"valkey-{port}", ADMINISTRATORS_PASSWORD
        server = start_valkey(self._children, folder, port, password=password, options=options)
        self.nodes.append(Node(server, port, proxy))

    def _proxy(self, port):
        """The servers reach each other through it too, and they have no TLS."""
        if secured := self._secured:
            proxy = Proxy(port, secured.pem, clients_ca=secured.ca, plain_too=True)
            return self._undo.enter_context(proxy)
        return None

    def _variables(self, kind, ports, path=""):
        # The first address is one that nobody answers.
        hosts = ",".join(f"{LOOPBACK}:{port}" for port in (free_port(), *ports))
        scheme = "rediss" if self._secured else "redis"
        variables = {"ASKANCE_REDIS": f"{scheme}+{kind}://{USER}:{PASSWORD}@{hosts}{path}"}
        if secured := self._secured:
            variables |= {"ASKANCE_REDIS_CA_FILE": secured.ca}
            variables |= {"ASKANCE_REDIS_CERT_FILE": secured.client_certificate}
            variables |= {"ASKANCE_REDIS_KEY_FILE": secured.client_key}
        return variables


class UnderSentinels(Replicated):
    """A primary, its replica, and three Sentinels. The keys are in database 2."""

    NAME, DATABASE = "state", 2

    def _start(self):
        for _ in range(2):
            self._start_node("--replica-announce-port")
        primary, replica = self.nodes
        primary.server.wait()
        replica.server.wait()
        replica.client.replicaof(LOOPBACK, primary.announced)
        eventually(lambda: replica.follows(primary), "the replica")
        ports = [free_port() for _ in range(3)]
        self.sentinels = [self._start_sentinel(port, primary) for port in ports]
        for each in self.sentinels:
            periods = "info-period", 200, "publish-period", 200, "ping-period", 200
            eventually(lambda s=each, p=periods: s.execute_command("SENTINEL DEBUG", *p), "it")
        eventually(self._are_acquainted, "the Sentinels to meet")
        announced = [proxy.port if (proxy := self._proxy(port)) else port for port in ports]
        self.variables = self._variables("sentinel", announced, f"/{self.NAME}/{self.DATABASE}")
        self.variables["ASKANCE_REDIS_SENTINEL_PASSWORD"] = SENTINEL_PASSWORD
        self._hosts = [(LOOPBACK, port) for port in ports]

    def client(self):
        own = PLAIN | {"password": SENTINEL_PASSWORD}
        return redis.Sentinel(self._hosts, sentinel_kwargs=own).master_for(
            self.NAME, db=self.DATABASE, password=ADMINISTRATORS_PASSWORD, **PLAIN
        )

    def pair_of(self, _key=None):
        """The primary, and its replica."""
        port = self.sentinels[0].sentinel_master(self.NAME)["port"]
        return sorted(self.nodes, key=lambda node: node.announced != port)

    def hand_over(self, key):
        """The old primary takes writes until the Sentinels have told it, and loses them."""
        old, new = self.pair_of(key)
        eventually(lambda: self.sentinels[0].sentinel_failover(self.NAME), "a failover to begin")
        eventually(lambda: self._all_agree_on(new) and old.follows(new), "a failover")

    def _start_sentinel(self, port, primary):
        file = self._folder / f"sentinel-{port}.conf"
        file.write_text(
            f"bind {LOOPBACK}\nport {port}\nrequirepass {SENTINEL_PASSWORD}\n"
            f"sentinel monitor {self.NAME} {LOOPBACK} {primary.announced} 2\n"
            f"sentinel auth-pass {self.NAME} {ADMINISTRATORS_PASSWORD}\n"
            f"sentinel down-after-milliseconds {self.NAME} {PATIENT_MS}\n"
            f"sentinel failover-timeout {self.NAME} 3000\n"
        )
        command = [find_valkey(), file, "--sentinel", "--dir", self._folder]
        self._children.start("Sentinel", command, file.with_suffix(".log"))
        return redis.Redis(LOOPBACK, port, password=SENTINEL_PASSWORD, **PLAIN)

    def _are_acquainted(self):
        told = [each.sentinel_master(self.NAME) for each in self.sentinels]
        return {(each["num-other-sentinels"], each["num-slaves"]) for each in told} == {(2, 1)}

    def _all_agree_on(self, node):
        ports = {each.sentinel_master(self.NAME)["port"] for each in self.sentinels}
        return ports == {node.announced}

    def _notice_failures_after(self, milliseconds):
        for each in self.sentinels:
            each.sentinel_set(self.NAME, "down-after-milliseconds", milliseconds)


class AsCluster(Replicated):
    """Three primaries, each with a replica."""

    SHARDS = 3

    def _start(self):
        buses = [free_port() for _ in range(2 * self.SHARDS)]
        for bus in buses:
            self._start_node(
                "--cluster-announce-port",
                *("--cluster-enabled", "yes", "--cluster-port", str(bus)),
                *("--cluster-node-timeout", str(PATIENT_MS), "--cluster-ping-interval", "200"),
                *("--cluster-replica-validity-factor", "0"),
                *("--cluster-allow-replica-migration", "no"),
            )
        for number, node in enumerate(self.nodes):
            node.server.wait()
            node.id = node.call("CLUSTER", "MYID").decode()
            node.call("CLUSTER", "SET-CONFIG-EPOCH", number + 1)
            for other, bus in zip(self.nodes[:number], buses, strict=False):
                node.call("CLUSTER", "MEET", LOOPBACK, other.port, bus)
        for number, primary in enumerate(self.nodes[: self.SHARDS]):
            first, end = (REDIS_CLUSTER_HASH_SLOTS * n // self.SHARDS for n in (number, number + 1))
            primary.call("CLUSTER", "ADDSLOTSRANGE", first, end - 1)
            replica = self.nodes[self.SHARDS + number]
            eventually(lambda r=replica, p=primary: r.call("CLUSTER", "REPLICATE", p.id), "gossip")
        eventually(lambda: all(map(self._knows_all, self.nodes)), "the Cluster to form")
        # Two of the six are enough to find the others by.
        self.variables = self._variables("cluster", [node.announced for node in self.nodes[:2]])

    def client(self):
        port = next(node.announced for node in self.nodes if node is not self._lost)
        return redis.RedisCluster(LOOPBACK, port, password=ADMINISTRATORS_PASSWORD, **PLAIN)

    def pair_of(self, key):
        """The key's primary, and its replica."""
        slot, by_port = key_slot(key.encode()), {node.announced: node for node in self.nodes}

        def pair():
            for first, last, *nodes in self.nodes[0].call("CLUSTER", "SLOTS"):
                if first <= slot <= last and len(nodes) == 2:
                    return [by_port[port] for _, port, *_ in nodes]
            return None

        eventually(lambda: all(map(self._knows_all, self.nodes)), "the Cluster to agree")
        return eventually(pair, "a replica")

    def hand_over(self, key):
        old, new = self.pair_of(key)

        def has_taken_over():
            if new.follows(old):  # an attempt lapses after five seconds
                new.call("CLUSTER", "FAILOVER")
                with suppress(AssertionError):
                    wait_for(lambda: not new.follows(old), "a failover", 10)
            return self._all_agree_on(new) and old.follows(new)

        eventually(has_taken_over, "a failover")

    @contextmanager
    def moving(self, key):
        """During the block, half of the keys of this key's slot have gone to another primary."""
        slot, (source, _) = key_slot(key.encode()), self.pair_of(key)
        primaries = [node for node in self.nodes if node.client.info()["role"] == "master"]
        target = next(node for node in primaries if node is not source)

        def move(count):
            if keys := source.call("CLUSTER", "GETKEYSINSLOT", slot, count):
                auth = {"auth": ADMINISTRATORS_PASSWORD}
                source.client.migrate(LOOPBACK, target.port, keys, 0, 30_000, **auth)
            return keys

        target.call("CLUSTER", "SETSLOT", slot, "IMPORTING", source.id)
        source.call("CLUSTER", "SETSLOT", slot, "MIGRATING", target.id)
        assert move(source.call("CLUSTER", "COUNTKEYSINSLOT", slot) // 2)
        yield
        while move(100):
            pass
        for node in (target, source):
            node.call("CLUSTER", "SETSLOT", slot, "NODE", target.id)
        eventually(lambda: all(map(self._knows_all, self.nodes)), "the Cluster to agree")

    def _layout(self, node):
        return [
            (first, last, [port for _, port, *_ in nodes])
            for first, last, *nodes in node.call("CLUSTER", "SLOTS")
        ]

    def _knows_all(self, node):
        layout = self._layout(node)
        return (
            b"cluster_state:ok" in node.call("CLUSTER", "INFO")
            and layout == self._layout(self.nodes[0])
            and all(len(ports) == 2 for _, _, ports in layout)
        )

    def _all_agree_on(self, node):
        return all(
            node.announced in [ports[0] for _, _, ports in self._layout(each)]
            for each in self.nodes
            if each is not self._lost
        )

    def _notice_failures_after(self, milliseconds):
        for node in self.nodes:
            if node is not self._lost:
                node.client.config_set("cluster-node-timeout", milliseconds)


KINDS = {"sentinel": UnderSentinels, "cluster": AsCluster}
