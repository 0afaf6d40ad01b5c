"""Publishes crowd votes with nothing but a Kafka client: pip install confluent-kafka."""

import json
import os

from confluent_kafka import Producer

SCOPE = "pets"
VOTES = [("photo-1", "ann", "cat"), ("photo-1", "bob", "cat"), ("photo-1", "eve", "dog")]

producer = Producer(
    {
        "bootstrap.servers": os.environ.get("ASKANCE_KAFKA", "127.0.0.1:9092"),
        "enable.idempotence": True,
        "partitioner": "murmur2",  # as Java hashes keys, so that nothing has to be forwarded
    }
)
topic = os.environ.get("ASKANCE_PREFIX", "askance") + ".judgments"
failures = []

for task, worker, label in VOTES:
    # With an id, sending an event again does no harm.
    event = {
        "scope": SCOPE,
        "id": f"{task}/{worker}",
        "task": task,
        "worker": worker,
        "label": label,
    }
    producer.produce(
        topic, json.dumps(event), key=SCOPE, on_delivery=lambda error, _: failures.append(error)
    )

if producer.flush(30) or any(failures):
    raise SystemExit("Kafka did not take every event")
print(f"sent {len(VOTES)} votes")
