"""The best freely split routing of one traffic matrix."""
