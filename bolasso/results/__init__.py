"""A selection as users read it, and its file."""
