"""What the contract suite feeds this stream."""

import random

SETTINGS = {
    "applicant_window": 40,
    "waiting_window": 8,
    "audit_window": 20,
    "verification_timeout": 900,
}
EVEN = {"debt": {"yes": 0.5, "no": 0.5}, "age": {"young": 0.5, "old": 0.5}}
LIES = {"debt": {"yes": {"yes": 0.2, "no": 0.8}}, "age": {"young": {"young": 0.4, "old": 0.6}}}
LEARNT = {
    "type": "policy",
    "attributes": {"debt": ["yes", "no"], "age": {"cuts": [30], "bands": ["young", "old"]}},
    "rules": [{"when": {"debt": "no", "age": "old"}, "class": "A"}, {"when": {}, "class": "B"}],
    "costs": {"A": {"B": 50}, "B": {"A": 30}},
    "verifiable": {"debt": 1, "age": 2},
}
GIVEN = LEARNT | {
    "groups": {
        "honest": {"share": 0.6, "marginals": EVEN},
        "liar": {"share": 0.4, "marginals": EVEN, "distortion": LIES},
    }
}


def events(seed, count):
    rng, recent = random.Random(seed), []

    def vector():
        return {"debt": rng.choice(["yes", "no", "no"]), "age": rng.choice([20, 40, 50.5, None])}

    for step in range(count):
        timed = {"time": 60 * step - rng.randrange(300)} if rng.random() < 0.8 else {}
        kind = rng.random()
        if step % 250 in (0, 200):
            yield (LEARNT if step % 250 else GIVEN) | timed
        elif kind < 0.08:
            true = vector()
            audit = {"answers": rng.choice([true, vector()]), "verified": true}
            yield {"type": "audit", "applicant": f"p{step}"} | audit | timed
        elif kind < 0.3 and recent:
            verified = dict([rng.choice(list(vector().items()))])
            who = rng.choice(recent[-4:])
            yield {"type": "verification", "applicant": who, "verified": verified} | timed
        else:
            recent.append(f"a{step - rng.randrange(3)}")
            yield {"applicant": recent[-1], "answers": vector()} | timed
