"""Rules about tables that run through time."""
