"""Rules about the numbers in one column, and the model of expected values."""
