"""Traffic that is not known: made up, estimated from counters, or at its worst within a set."""
