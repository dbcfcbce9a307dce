"""Variables, bounds and regions, to and from the unit cube."""
