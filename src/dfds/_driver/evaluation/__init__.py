"""One call of the user's functions, and what it gave or raised."""
