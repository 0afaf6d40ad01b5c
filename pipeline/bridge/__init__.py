"""`askance bridge`: other people's topics to events, by the paths of `--column` and `--where`."""
