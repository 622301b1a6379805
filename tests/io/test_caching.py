"""A text file is parsed once, and every pass gives the same rows whether or not they could be kept."""

import errno

import pytest

from oedpm.io import spool
from oedpm.io.read import caching
from oedpm.io.read.delimited import rows as delimited_rows
from oedpm.io.tables import opened_table


def no_room(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    "change, is_kept",
    [
        ((spool, "_MEMORY_BYTES", 1 << 20), True),
        ((spool, "_MEMORY_BYTES", 100), True),
        ((caching, "MOST_BYTES", 100), False),
        ((spool.Spool, "append", no_room), False),
    ],
)
def test_later_passes_give_the_same_rows(cli, monkeypatch, change, is_kept):
    monkeypatch.setattr(*change)
    monkeypatch.setattr(delimited_rows, "BLOCK_BYTES", 4000)
    parsed, split_block = [], delimited_rows.split_block
    monkeypatch.setattr(delimited_rows, "split_block", lambda *own: parsed.append(1) or split_block(*own))
    with opened_table(cli.write("a.csv", {"a": range(3000), "b": ["Süd"] * 3000})) as table:

        def one_pass():
            parsed.clear()
            return [(b.places.tolist(), [c.to_pylist() for c in b.columns]) for b in table.batches()]

        assert len(next(table.head(5))) == 5  # a pass that stops early is not taken for the whole
        first = one_pass()
        assert len(first) > 3 and first[-1][0][-1] == 3001
        assert one_pass() == first and bool(parsed) != is_kept
