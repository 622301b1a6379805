"""Read or write a batch on a second thread. Arrow's parser and casts release the interpreter's lock."""

from collections.abc import Callable, Iterable, Iterator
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


def one_behind(consume: Callable[[Item], object], items: Iterable[Item]) -> None:
    """Call `consume` with each item in turn, on a second thread, while this one makes the next item."""
    with ThreadPoolExecutor(1) as thread:
        busy = None
        for item in items:
            if busy:
                busy.result()
            busy = thread.submit(consume, item)
        if busy:
            busy.result()
