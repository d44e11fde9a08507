"""The `failures` job: what each single failure does to the traffic."""
