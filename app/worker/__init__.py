"""Taking jobs from the queue and seeing each one to its end."""
