"""From a file to batches of cells, from cells to a matrix, and back to a file."""
