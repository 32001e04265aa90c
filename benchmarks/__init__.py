"""Benchmarks. Each is run from the project's root, as `python -m benchmarks.NAME`."""
