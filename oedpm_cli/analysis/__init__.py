"""The work of `oedpm run` and `oedpm score`: table -> matrix -> detector -> scores -> output."""
