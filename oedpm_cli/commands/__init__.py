"""Click commands. They import only Click until they run, which keeps `--help` instant."""
