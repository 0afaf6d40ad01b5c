"""Reading events from files, and writing the results of a file run."""
