"""The terminal of `oedpm review`. The learner and the answers file are in `oedpm.review`."""
