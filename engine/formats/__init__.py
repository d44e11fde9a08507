"""The file formats: one reader for each, over shared steps, and the writers."""
