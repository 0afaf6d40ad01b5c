"""Decode, process, encode: the one path that both files and Kafka records take."""
