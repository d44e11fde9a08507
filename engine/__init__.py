"""The mathematics and the file formats. Knows no HTTP, SQL or settings."""
