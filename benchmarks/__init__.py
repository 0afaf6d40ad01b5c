"""Benchmarks. Each is run as `python -m benchmarks.NAME`, and needs the `bench` extra."""
