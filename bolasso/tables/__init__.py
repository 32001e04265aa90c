"""The table reader: from a file as people save it to a design and a response."""
