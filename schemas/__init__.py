"""Events, decisions and settings: one module a stream, each with a `SCHEMA`."""
