"""Pieces of messages. Text from a user's file passes through here before it reaches a terminal."""

import re
from collections.abc import Sequence

# Control codes move the cursor or recolour the screen, and direction overrides reorder a line.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    text = str(text)
    return text if text.isprintable() else _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, most: int = 40) -> str:
    return printable(text if len(text) <= most else text[: most - 3] + "...")


def quoted(text: str) -> str:
    return f'"{shortened(text, 60)}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float, decimals: int = 6) -> str:
    """Finite seconds as hours, minutes and seconds, such as "0:38:37.5"."""
    whole, _, fraction = f"{abs(seconds):.{max(decimals, 0)}f}".partition(".")
    clock = f"{int(whole) // 3600}:{int(whole) // 60 % 60:02}:{int(whole) % 60:02}"
    return ("-" if seconds < 0 else "") + clock + f".{fraction}".rstrip(".0")


def listed(items: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(shortened(item, 100) for item in items[:most]) + rest


def nearest(name: str, known: Sequence[str]) -> str:
    """The known name that is most like `name`, or "" if none is like it."""
    import difflib  # not at the top, or --help would wait for it

    by_folded = {item.casefold(): item for item in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return by_folded[close[0]] if close else ""


def suggestion(name: str, known: Sequence[str], most: int = 12) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    close = nearest(name, known)
    return f"Did you mean {quoted(close)}?" if close else f"There are: {listed(known, most)}."
