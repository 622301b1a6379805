"""The rules. Each module has a rule as plain data, and the function that learns it from a sample."""
