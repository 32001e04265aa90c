"""Experiments: from a YAML config to a folder of results."""
