"""Rules about words and codes."""
