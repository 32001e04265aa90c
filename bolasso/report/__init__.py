"""A result in words, and as an HTML page."""
