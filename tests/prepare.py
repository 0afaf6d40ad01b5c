"""Fetches Kafka and compiles the kernels, which parallel tests would otherwise each do."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pipeline.local.children import Children
from pipeline.local.java import kafka_jars
from pipeline.worker.warming import warm_up
from processors.registry import STREAMS

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as logs,
        Children() as children,
        ThreadPoolExecutor() as pool,
    ):
        fetching = pool.submit(kafka_jars, children, Path(logs, "fetch.log"), print)
        warm_up(STREAMS)
        fetching.result()
