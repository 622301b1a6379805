"""From findings to a corrected copy: the sure repairs, or those that a person decided on."""
