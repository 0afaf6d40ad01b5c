import signal
import sys
from pathlib import Path

CLIENTS = Path(__file__).parents[2] / "examples/clients"


def test_the_example_producer_and_consumer(live):
    live.start_worker()
    producer, consumer = (
        live.children.start(
            name, [sys.executable, CLIENTS / name], live.folder / f"{name}.log", live.variables
        )
        for name in ("produce.py", "consume.py")
    )
    producer.finish()
    consumer.wait_until(lambda: "photo-1 is a cat, by 3 votes" in consumer.log.read_text())
    consumer.stop(signal.SIGINT)
    assert consumer.process.returncode == 0
