"""Read, write and learn from the answers file."""
