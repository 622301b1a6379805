"""Find the rows of a table that another file quotes, by their content or key."""
