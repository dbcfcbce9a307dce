"""A good guess sets the scale of the search, and in loose bounds a window to work in."""
