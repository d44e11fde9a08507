"""The file formats. A file goes from `raw` through one reader, which uses `drafting`, to `assembling`."""
