"""The `oedpm` command line: tables in and out, the benchmark, and reports."""
