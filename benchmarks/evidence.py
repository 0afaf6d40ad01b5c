"""What a page of evidence costs for a subject with very many claims, and what Redis notices."""

import argparse
import random
import tempfile
import time
from pathlib import Path

from benchmarks.common import print_table
from pipeline.config import Config
from pipeline.engine.evidence import gather
from pipeline.local.children import Children
from pipeline.local.servers import start_valkey
from pipeline.store.checkpoint import Checkpoint
from pipeline.store.connection import Store
from pipeline.store.layout import Keys
from pipeline.store.stored_scope import StoredScope
from processors.registry import schema_of
from tests.driving import Driver

VALUES = {
    "assertions": ("probability", [0.1, 0.5, 0.9]),
    "judgments": ("label", ["cat", "dog"]),
    "ratings": ("rating", [1, 3, 5]),
    "reports": ("rating", [0, 0.5, 1]),
}


def measure(store: Store, stream: str, claims: int) -> list[object]:
    """One name makes a claim on each of many things, and one of a thousand others does too."""
    schema, (field, values), rng = schema_of(stream), VALUES[stream], random.Random(0)
    driver = Driver(stream, **({"service_window": claims} if stream == "reports" else {}))
    for number in range(claims):
        said = {schema.thing: f"thing-{number}", "time": number}
        people = "busy", f"person-{rng.randrange(1000)}"
        driver.send(*({schema.person: name, field: rng.choice(values), **said} for name in people))
        driver.bodies.clear()
    driver.checkpoint()
    writes = Checkpoint(keys := Keys(store.prefix, stream, 0))
    writes.write_state("default", dict(driver.store.load("default")))
    writes.run(store)
    del driver, writes

    store.client.slowlog_reset()
    started = time.monotonic()
    found = gather(schema, StoredScope(store, keys, "default"), "busy", schema.person, 0, 50)
    seconds = time.monotonic() - started
    longest = max((each["duration"] for each in store.client.slowlog_get(10_000)), default=0)
    return [stream, f"{found['total']:,}", f"{seconds:.2f}", f"{longest / 1000:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--claims", type=int, default=100_000)
    claims = parser.parse_args().claims
    with tempfile.TemporaryDirectory() as scratch, Children() as children:
        valkey = start_valkey(children, Path(scratch))
        valkey.wait()
        store = Store(Config(redis=valkey.address))
        store.client.config_set("slowlog-log-slower-than", 100)
        store.client.config_set("slowlog-max-len", 10_000)
        header = ["Stream", "Claims", "Seconds", "Redis's longest command, ms"]
        print_table("One page", header, (measure(store, stream, claims) for stream in VALUES))


if __name__ == "__main__":
    main()
