"""`countdb serve`: parse, correct and teach in a browser."""
