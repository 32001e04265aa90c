"""From bytes to cells: one module for each family of file formats."""
