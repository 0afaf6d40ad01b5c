"""Events for the integration tests."""

import random

SCOPES = [f"shop-{number}" for number in range(6)]


def votes(count, seed=0, scopes=SCOPES):
    rng = random.Random(seed)
    return [
        {
            "scope": rng.choice(scopes),
            "task": f"t{rng.randrange(40)}",
            "worker": f"w{rng.randrange(25)}",
            "label": rng.choice("aab"),
        }
        for _ in range(count)
    ]
