"""A Quix Streams stateful counter with output: `quix_counter.py BROKER TOPIC SUBJECT_FIELD DIR`."""

import sys
from typing import Any

from quixstreams import Application, State

broker, topic, subject_field, folder = sys.argv[1:]


def count(event: dict[str, Any], state: State) -> dict[str, Any]:
    subject = str(event.get(subject_field))
    total = state.get(subject, 0) + 1
    state.set(subject, total)
    return {"subject": subject, "count": total, "cause": event["id"]}


# It checkpoints as often as Askance does, and a dead member is given up on as soon.
app = Application(
    broker,
    consumer_group=topic,
    auto_offset_reset="earliest",
    commit_interval=1,
    state_dir=folder,
    consumer_extra_config={"session.timeout.ms": 6000, "heartbeat.interval.ms": 1000},
    loglevel="WARNING",
)
app.dataframe(app.topic(topic)).apply(count, stateful=True).to_topic(app.topic(f"{topic}.counts"))
app.run()
