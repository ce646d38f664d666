"""Text whose cells lie between separators or blanks."""
