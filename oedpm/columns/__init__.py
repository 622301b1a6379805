"""What each column holds, and what is to be done with it."""
