"""From a config to units of work, and from their outcomes to a results folder."""
