"""A config's figures, drawn from the table of results."""
