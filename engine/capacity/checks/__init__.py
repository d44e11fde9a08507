"""The parts of the checker. They read the problem and the certificate, and nothing of the methods."""
