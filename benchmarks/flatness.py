"""Whether memory and stored state stay flat over twenty windows of ever new subjects."""

import gc
import json
import tracemalloc

from pydantic_core import from_json

from benchmarks.common import print_table
from processors.registry import STREAMS
from processors.rings import links
from tests.driving import Driver
from tests.processors.test_contract import case_of

# The contract cases make every window small enough to fill within this many events.
WINDOW = 1000
# Arrays grow by doubling, and can take a few windows to reach their last size.
FIRST, LAST = 5, 25


def measure(stream: str) -> list[object]:
    case = case_of(stream)
    events = [
        json.dumps(event | {"id": number}).encode()
        for number, event in enumerate(case.events(0, LAST * WINDOW))
    ]
    Driver(stream, **case.SETTINGS).send(*events[: 2 * WINDOW])  # imports and compiles
    tracemalloc.start()
    # pydantic keeps a fixed number of recent names. Filling that first keeps it out of the figure.
    from_json(json.dumps([f"name{number}" for number in range(100_000)]))
    before = tracemalloc.get_traced_memory()[0]
    driver, sizes = Driver(stream, id_window=WINDOW // 2, **case.SETTINGS), []
    for start in range(0, LAST * WINDOW, WINDOW):
        for event in events[start : start + WINDOW]:
            driver.engine.feed(event, "file")  # the driver's own `send` would keep the decisions
        driver.engine.take_output()
        stored = driver.stored_bytes()
        links._hashed.cache_clear()  # one for the whole process, and of a fixed size
        gc.collect()
        sizes.append((tracemalloc.get_traced_memory()[0] - before, stored))
    tracemalloc.stop()
    pairs = zip(sizes[FIRST - 1], sizes[-1], strict=True)
    return [stream, *(last / first for first, last in pairs)]


if __name__ == "__main__":
    header = ["Stream", "Memory", "Stored state"]
    print_table(f"After {LAST} windows, over after {FIRST}", header, map(measure, STREAMS))
