"""What the contract suite feeds this stream."""

import random

SETTINGS = {
    "claim_window": 8,
    "settled_window": 10,
    "provider_window": 40,
    "forgetting": 0.95,
    "categories": {"rare": {"prior": 0.05, "utility": 3}},
}


def events(seed, count):
    """Every eighth claim draws a crowd, and some are never settled."""
    rng = random.Random(seed)
    for step in range(count):
        claim, draw = step // 12 + rng.randrange(4), rng.random()
        if draw < 0.1:
            outcome = rng.choice([True, True, False, False, None])
            yield {"type": "outcome", "claim": f"c{claim - 4}", "outcome": outcome}
        elif draw < 0.14:
            terms = rng.choice([{"category": "rare"}, {"prior": rng.random(), "utility": 2}])
            yield {"type": "claim", "claim": f"c{claim - 2}", **terms}
        else:
            yield {
                "provider": f"p{step // 10 + rng.randrange(25)}",
                "claim": f"c{claim // 8 * 8 + 7 if draw < 0.5 else claim}",
                "probability": rng.choice([0, 1, "likely", rng.random(), rng.random()]),
                "time": 60 * step,
            }
