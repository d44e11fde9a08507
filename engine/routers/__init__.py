"""What routers are given: their configuration."""
