"""Follows labels with nothing but a Kafka client: pip install confluent-kafka. Ctrl-C ends it."""

import json
import os

from confluent_kafka import Consumer, KafkaException

consumer = Consumer(
    {
        "bootstrap.servers": os.environ.get("ASKANCE_KAFKA", "127.0.0.1:9092"),
        "group.id": "label-printer",
        "auto.offset.reset": "earliest",
    }
)
consumer.subscribe([os.environ.get("ASKANCE_PREFIX", "askance") + ".decisions.label"])
newest = {}

try:
    while True:
        message = consumer.poll(1)
        if message is None:
            continue
        if message.error():
            raise KafkaException(message.error())
        label = json.loads(message.value())
        # A decision may come twice. For each key, the highest (epoch, seq) is the one that stands.
        version = label["epoch"], label["seq"]
        if version > newest.get(message.key(), (-1, -1)):
            newest[message.key()] = version
            print(f"{label['task']} is a {label['label']}, by {label['votes']} votes", flush=True)
except KeyboardInterrupt:
    consumer.close()
