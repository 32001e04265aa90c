"""A result as an HTML page."""
