"""The parts of the checker. They read the request and the certificate, and nothing of the methods."""
