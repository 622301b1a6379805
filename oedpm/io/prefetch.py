"""Prepare the next batch on a second thread. Arrow's parser and casts release the interpreter's lock."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")


def one_ahead(items: Iterable[Item]) -> Iterator[Item]:
    """The same items, none of which may be None."""
    remaining = iter(items)

    def following() -> Item | None:
        return next(remaining, None)

    with ThreadPoolExecutor(1) as thread:
        item = following()
        while item is not None:
            coming = thread.submit(following)
            yield item
            item = coming.result()
