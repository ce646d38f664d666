"""Everything that a run shows to people: terminal messages and tables, JSON, CSV, HTML and pictures."""
