"""A bridge's CPU a JSON record beside a Quix Streams counter's, on the same records and one core.

It needs Linux and `make bench-tools`.
"""

import argparse
import json
import random
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from confluent_kafka.admin import NewTopic

from benchmarks.common import print_table
from benchmarks.speed import QUIX_COUNTER, fresh
from benchmarks.speed_trial import WARM_UP, Contender, Trial, numbered
from tests.integration.deployment import finish
from tests.integration.servers import local_servers

RULE = {
    "stream": "ratings",
    "where": "state == 'published'",
    "fields": {
        "user": "author.id",
        "item": "product.sku",
        "rating": "stars",
        "time": "created",
        "links.ip": "client.ip",
    },
}


def reviews(count: int) -> list[bytes]:
    """Each meets the condition, so that the bridge, like the counter, writes once for each."""
    rng = random.Random(0)
    return numbered(
        [
            {
                "state": "published",
                "author": {"id": f"u{rng.randrange(count // 20)}", "country": "NZ"},
                "product": {"sku": f"sku-{rng.randrange(1000)}", "tags": ["home", "garden"]},
                "stars": rng.randint(1, 5),
                "text": "It came on time, and it does what the page says. " * rng.randint(1, 4),
                "created": datetime.fromtimestamp(1_772_000_000 + number, UTC).isoformat(),
                "client": {"ip": f"192.0.2.{rng.randrange(256)}", "agent": "shop-app/7.2"},
            }
            for number in range(count)
        ]
    )


def measure(folder: Path, size: int, quix_python: Path) -> list[float]:
    """Microseconds a record, of the bridge and of the counter."""
    with local_servers(folder) as servers, fresh(servers, folder, "ratings") as live:
        topic, counts, file = live.topic("reviews"), live.topic("reviews.counts"), folder / "b.json"
        finish(live.admin.create_topics([NewTopic(topic, 1), NewTopic(counts, 1)]))
        file.write_text(json.dumps([RULE | {"topic": topic}]))
        # The counter counts by `stars`: five keys are the least work that it can be given.
        command = [quix_python, QUIX_COUNTER, servers.kafka, topic, "stars", folder / "state"]
        counter = live.children.start("counter", command, folder / "counter.log")
        del live.variables["ASKANCE_CHECKPOINT_SECONDS"]
        bridge, events = live.start_bridge(file, partitions=1), live.topic("ratings")
        contenders = [
            Contender(bridge, lambda: live.ends(events)[0], events),
            Contender(counter, lambda: live.ends(counts)[0], counts),
        ]
        trial = Trial(servers.kafka, topic, reviews(WARM_UP + size))
        trial.warm_up(contenders)
        return trial.work_off_backlog(contenders, size)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100_000)
    parser.add_argument("--quix-python", type=Path, default=Path(".venv/quix/bin/python"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        ours, theirs = measure(Path(scratch), options.size, options.quix_python)
    row = [f"{options.size:,}", f"{ours:.0f}", f"{theirs:.0f}", f"{ours / theirs:.2f}"]
    print_table("CPU a JSON record", ["Records", "Bridge, µs", "Counter, µs", "Ratio"], [row])


if __name__ == "__main__":
    main()
