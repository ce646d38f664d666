"""Writing new values into a table's text, leaving every other byte as it was."""
