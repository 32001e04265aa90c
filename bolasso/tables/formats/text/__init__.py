"""Delimited text: its characters, its separator, its header and its cells."""
