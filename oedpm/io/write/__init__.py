"""The input rows, as they were, with the results beside them."""
