"""All I/O: the engine, files, the Kafka worker, the Redis store, local servers and commands."""
