"""The `estimate` job: a traffic matrix that explains the counters."""
