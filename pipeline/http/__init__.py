"""The HTTP API and the dashboard. It holds no state: all is in Kafka and Redis."""
