"""Changes cells in one record of delimited text, and leaves its other bytes as they are."""

import csv
import re
from collections.abc import Iterable, Iterator

from oedpm.io.correct.changes import CannotHoldError
from oedpm.io.read.delimited.records import Dialect, RecordParser, split_lines

# A spreadsheet may split at any of these, and would then find a formula.
_HIDDEN_FORMULA = re.compile(r"[,;\t]\s*[-=+@]")


class RecordEditor:
    """Edits records in one dialect and encoding. Each edit is proved by parsing the result."""

    def __init__(self, dialect: Dialect, codec: str) -> None:
        self._dialect, self._codec = dialect, codec
        # Bytes that are not valid in the encoding pass through unchanged.
        self._errors = "surrogatepass" if codec.startswith(("utf-16", "utf-32")) else "surrogateescape"
        self._is_spaced = dialect.delimiter == " "
        marks = r" \t" if self._is_spaced else re.escape(dialect.delimiter)
        padding = r"[ \t]*" if self._is_spaced else " *" if dialect.padded else ""
        bare, end = rf"[^{marks}\r\n]*", rf"(?=[{marks}\r\n]|\Z)"
        self._needs_quotes = re.compile(rf'[{marks}"\r\n]' + "|^ " * bool(padding))
        # A cell as the rules of quoting have it, and as `split_loosely` takes it in a line that breaks them.
        self._cell_patterns = [
            re.compile(rf'{padding}("[^"]*(?:""[^"]*)*"{end}|{bare})'),
            re.compile(rf'(?: *(?=".*?(?<!\\)" *{end}))?(".*?(?<!\\)"(?= *{end})|{bare})(?:(?<=") *{end})?'),
        ]

    def decoded(self, data: bytes) -> str:
        """The text of some bytes."""
        return data.decode(self._codec, self._errors)

    def count_lines(self, lines: Iterable[bytes]) -> int:
        """How many of these lines the record takes that begins with the first."""
        texts: Iterator[str] = map(self.decoded, lines)
        if self._is_spaced:
            texts = (text.replace("\t", " ").strip() + "\n" for text in texts)
        is_padded = self._dialect.padded or self._is_spaced
        reader = csv.reader(texts, delimiter=self._dialect.delimiter, skipinitialspace=is_padded, strict=True)
        try:
            next(reader, None)
        except csv.Error:  # the reader takes such a line by itself
            return 1
        return reader.line_num

    def cells(self, record: bytes) -> list[str]:
        """The cells, as the table's reader gives them."""
        records = RecordParser(split_lines(self.decoded(record)), self._dialect).first(2)
        return records[0].cells if len(records) == 1 else []

    def edited(self, record: bytes, cells: list[str], column: int, new: str) -> tuple[bytes, list[str]]:
        """The record, whose `cells` are given, with `new` in one column; and its cells then."""
        wanted = [*cells, *[""] * (column + 1 - len(cells))]
        if wanted[column] == new:
            return record, cells
        wanted[column] = new
        text = self.decoded(record)
        for pattern in self._cell_patterns:
            spans = self._spans(pattern, text, len(cells))
            # A short row gets the cells that it lacks.
            n_lacking = max(0, column + 1 - len(spans))
            start, end = (len(text.rstrip("\r\n")),) * 2 if n_lacking else spans[column]
            models = [text[start:end]] if start < end else [text[a:b] for a, b in spans if a < b]
            field = self._field(new, models, is_alone=len(wanted) == 1)
            try:
                inserted = (self._dialect.delimiter * n_lacking + field).encode(self._codec)
            except UnicodeError:
                raise CannotHoldError(f"the file's encoding, {self._codec}, cannot write that") from None
            before, through = (len(text[:at].encode(self._codec, self._errors)) for at in (start, end))
            result = record[:before] + inserted + record[through:]
            if self.cells(result) == wanted:
                return result, wanted
        raise CannotHoldError("that would change how the rest of its line is read")

    def _spans(self, pattern: re.Pattern[str], text: str, n_cells: int) -> list[tuple[int, int]]:
        spans: list[tuple[int, int]] = []
        at = 0
        while len(spans) < n_cells and (found := pattern.match(text, at)):
            spans.append(found.span(1))
            at = found.end() + 1
        return spans

    def _field(self, new: str, models: list[str], *, is_alone: bool) -> str:
        """`new`, in quotes if it needs them, or if the fields that serve as `models` all have them."""
        would_vanish = not new.strip() and (is_alone or self._is_spaced)
        are_quoted = bool(models) and all(len(old) > 1 and old[0] == old[-1] == '"' for old in models)
        # A file of one column shows no delimiter, so a new comma would be taken for one.
        would_split = is_alone and any(mark in new and mark not in "".join(models) for mark in ",;")
        needs_quotes = self._needs_quotes.search(new) or _HIDDEN_FORMULA.search(new)
        if would_vanish or would_split or are_quoted or needs_quotes:
            return '"' + new.replace('"', '""') + '"'
        return new
