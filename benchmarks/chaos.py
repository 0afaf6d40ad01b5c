"""The long form of the chaos test. It stops at the first missing or wrong decision."""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.common import print_table
from processors.registry import STREAMS
from tests.integration.chaos import BY_KIND_OF_REDIS
from tests.integration.servers import local_servers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=3, help="how often each fault comes")
    parser.add_argument("--events", type=int, default=900, help="on each stream, for each fault")
    parser.add_argument("--redis", choices=BY_KIND_OF_REDIS, default="single")
    options = parser.parse_args()
    repeats: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch, local_servers(Path(scratch)) as servers:
        kind = BY_KIND_OF_REDIS[options.redis]
        chaos = kind(servers, Path(scratch), options.seed, options.events, options.rounds)
        for fault, repeated in chaos.run():
            repeats[fault] += repeated
            print(f"exact after: {fault}", flush=True)
        decisions = sum(len(chaos.live.backtests[stream].driver.bodies) for stream in STREAMS)
    title = (
        f"{decisions:,} decisions, none missing or wrong, after each fault {options.rounds} times"
    )
    print_table(title, ["Fault", "Identical repeats"], sorted(repeats.items()))


if __name__ == "__main__":
    main()
