"""The Faust worker: publish, then checkpoint."""
