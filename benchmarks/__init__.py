"""Every figure in docs/benchmarks.md is measured here: `make bench`."""
