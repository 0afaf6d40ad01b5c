"""State and latest decisions in Redis."""
