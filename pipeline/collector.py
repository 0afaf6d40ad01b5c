"""Python's garbage collector, for the commands that work through batches."""

import gc


def calm_the_collector() -> None:
    """Batches make many short-lived objects and hardly any cycles, so sweeps only cost time."""
    gc.set_threshold(200_000, 20, 100)
