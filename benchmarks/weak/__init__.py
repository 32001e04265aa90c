"""Weak signals: power, false discoveries, calibration and cost, beside the peers."""
