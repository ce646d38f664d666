"""Writing outputs safely: checking paths, staging hidden files, and renaming them all or none."""
