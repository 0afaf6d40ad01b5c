"""Talking to Kafka: topics, publishing and reading."""
