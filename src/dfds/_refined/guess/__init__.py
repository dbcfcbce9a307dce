"""A guess in loose bounds: the search works in a window around it, and long rays look beyond."""
