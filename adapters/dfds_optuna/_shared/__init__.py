"""One search for all the workers of a study, replicated through a log in its storage."""
