"""What the contract suite feeds this stream."""

import random

SETTINGS = {
    "report_window": 12,
    "service_window": 12,
    "reporter_window": 16,
    "client_window": 4,
    "explore": 0.3,
    "peers": True,
}


def events(seed, count):
    rng = random.Random(seed)
    for step in range(count):
        service, draw = step // 40 + rng.randrange(6), rng.random()
        client = f"c{step // 50 + rng.randrange(3)}"
        rating = rng.choice([0, 0.3, 0.5, 1, 1, 1])
        said = {"service": f"p{service}", "rating": rating if service % 2 else 1 - rating}
        if draw < 0.08:
            yield {"type": "experience", "client": client, **said}
        elif draw < 0.12:
            yield {"type": "request", "client": client, "count": 3}
        elif draw < 0.15:
            yield {"type": "request", "client": client, "services": [f"p{service}", "new"]}
        else:
            yield {"reporter": f"p{step // 30 + rng.randrange(10)}", "time": 60 * step, **said}
