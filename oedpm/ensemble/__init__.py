"""The members: their subspaces, their training, and a module or folder for each preset."""
