"""The problems that the families and the comparisons run on, by their source."""
