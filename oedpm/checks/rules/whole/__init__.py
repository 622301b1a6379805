"""Rules about a column or a table as a whole. Only a later table can break them."""
