"""The first step of reading: from bytes to text, JSON or XML."""
