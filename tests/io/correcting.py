"""The corrected copy of a file, in one call."""

from oedpm.io.correct import correct_file
from oedpm.io.correct.changes import Changes


def obstacles(table, destination, edits, dropped):
    return correct_file(str(destination), Changes.of(table, edits, dropped)).obstacles


def write_corrected(table, destination, edits, dropped):
    correction = correct_file(str(destination), Changes.of(table, edits, dropped))
    assert all(obstacle.row is None for obstacle in correction.obstacles)
    correction.write()
    return [obstacle.reason for obstacle in correction.obstacles] + correction.notes
