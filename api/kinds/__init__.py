"""The request and result of each kind of job, one module a kind."""
