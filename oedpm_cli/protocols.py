"""The benchmark's protocols by name. Imports nothing, so that --help stays instant."""

UNSUPERVISED, NOVELTY, REVIEW = PROTOCOLS = ("unsupervised", "novelty", "review")

# How the rows that a method was fitted to are ranked. Keys and study.json of earlier folders lack it.
TRAINING_SCORES = "training scores"

# Fifty rows are what one person looks through at a time.
N_ROUNDS = 5
ROWS_PER_ROUND = 10

PROTOCOL_RULES = {
    UNSUPERVISED: "each method is fitted to all rows, outliers included, and scores the same rows.",
    NOVELTY: "each method is fitted to a random half of the inliers, and scores the other rows.",
    REVIEW: f"each method shows {N_ROUNDS} rounds of {ROWS_PER_ROUND} rows, and those with feedback are told "
    "after each round which were outliers.",
}
