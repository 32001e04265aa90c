"""From cells to a table: which rows are observations, and what each column is for."""
