"""Methods that prove weights optimal, after Benhamiche and Chopin, and Bley."""
