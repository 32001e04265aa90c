"""Hooks, discovery, and building a component from its name."""
