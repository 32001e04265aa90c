"""The shipped YAML experiments."""
