"""A change as one HTML file, to attach to a change request."""
