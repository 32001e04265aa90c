"""What rows that a selection has not seen can tell: validation, and p-values by splitting."""
