"""What a user should be told about a selection."""
