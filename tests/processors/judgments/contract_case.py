"""What the contract suite feeds this stream."""

import random

SETTINGS = {"task_window": 20}


def events(seed, count):
    rng = random.Random(seed)
    for step in range(count):
        task = {"task": f"t{step // 4 + rng.randrange(5)}", "label": rng.choice("abc")}
        if rng.random() < 0.05:
            yield {"type": "gold", **task}
        else:
            yield {"worker": f"w{step // 30 + rng.randrange(8)}", "time": 60 * step, **task}
