"""Small made-up crowds for this stream's tests."""

import random

from processors.core.measures import latest
from processors.core.processor import Refresh
from processors.core.state import State
from processors.judgments.methods import build
from schemas.judgments import Gold, Judgment, JudgmentsSettings


def vote(task, worker, label, minutes=None, **more):
    time = {} if minutes is None else {"time": 60 * minutes}
    return {"task": task, "worker": worker, "label": label, **time, **more}


def gold(task, label):
    return {"type": "gold", "task": task, "label": label}


def of_type(decisions, kind):
    return [decision for decision in decisions if decision["type"] == kind]


def labels(decisions):
    return latest(decisions, label="task")["label"]


def workers(decisions):
    return latest(decisions, worker="worker")["worker"]


def accuracy(decisions, truth):
    found = labels(decisions)
    return sum(found[task]["label"] == label for task, label in truth.items()) / len(truth)


def honest(skill):
    return lambda rng, true, choices, place: true if rng.random() < skill else rng.choice(choices)


def constant(rng, true, choices, place):
    return choices[0]


def inverting(rng, true, choices, place):
    return choices[choices.index(honest(0.8)(rng, true, choices, place)) - 1]


def tiring(after):
    return lambda rng, true, choices, place: true if place < after else rng.choice(choices)


def crew(name, count, behaviour):
    return {f"{name}{number}": behaviour for number in range(count)}


def job(people, tasks, choices="ab", each=None, shares=None, seed=0):
    """The votes, task by task, and the truth."""
    rng = random.Random(seed)
    truth = {f"t{place}": rng.choices(choices, shares)[0] for place in range(tasks)}
    votes = [
        vote(task, worker, people[worker](rng, true, choices, place))
        for place, (task, true) in enumerate(truth.items())
        for worker in rng.sample(list(people), each or len(people))
    ]
    return votes, truth


def rings(decisions):
    return [ring for ring in latest(decisions, ring="ring")["ring"].values() if ring["size"]]


def flagged(decisions):
    return {name for name, row in workers(decisions).items() if row["status"] == "spammer"}


def copying(skill, slips=0.05):
    """Everyone with this behaviour copies one source."""

    def behave(rng, true, choices, place):
        source = honest(skill)(random.Random(place), true, choices, place)
        return rng.choice(choices) if rng.random() < slips else source

    return behave


def verdict(spammer, **subject):
    return {"type": "verdict", "spammer": spammer, **subject}


def built(events, **settings):
    """The storage and the method after these votes and gold, for a look inside."""
    settings, state = JudgmentsSettings(**settings), State()
    processor = build(settings, state)
    for event in events:
        made = processor.process((Gold if "type" in event else Judgment)(**event))
        if isinstance(made, Refresh):
            made.work()
    return processor._storage, processor._method
