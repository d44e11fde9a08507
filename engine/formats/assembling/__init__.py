"""The last step of reading: from a draft to a topology."""
