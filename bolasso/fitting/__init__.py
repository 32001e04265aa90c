"""Unpenalized fits on given supports."""
