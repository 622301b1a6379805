"""Every supported format becomes a `Table`: named columns, read in batches as often as needed."""
