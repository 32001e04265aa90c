"""From YAML to checked settings, data sources and the points of a sweep."""
