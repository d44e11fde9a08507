"""BGP-LS (RFC 9552), as the JSON lines that ExaBGP writes to a receiving process."""
