"""`minimize`: a loop over the public ask and tell, and what a long run needs around it."""
