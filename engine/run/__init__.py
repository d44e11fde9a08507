"""What every solver runs in: its shape, its result, its deadline, and OR-Tools under that deadline."""
