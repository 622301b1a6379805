"""Corrects delimited text by splicing new bytes into a stream of the old ones."""

import bz2
import codecs
import lzma
import shutil
import zipfile
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import accumulate, count, takewhile
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.atomic import atomic_output
from oedpm.io.correct.changes import CannotHoldError, Changes, Correction, Obstacle
from oedpm.io.correct.raw_lines import RawLines
from oedpm.io.correct.record_editor import RecordEditor
from oedpm.io.read.source import Source
from oedpm.io.storage import TextStorage
from oedpm.io.table import Table
from oedpm.io.write.delimited import formula_rows
from oedpm.io.write.output import known_format, opened_output
from oedpm.wording import counted

_BLOCK_BYTES = 1 << 20
_PACKINGS = (".gz", ".bz2", ".xz", ".zst", ".zip")
_XZ_LEVEL = 1  # the default takes ten times as long


class _Splice(NamedTuple):
    start: int
    end: int
    data: bytes


def correct_delimited(
    table: Table, storage: TextStorage, destination: str, changes: Changes
) -> Correction | None:
    """Plan the copy, or return None if `destination` asks for another format."""
    source, suffix = storage.text.source, _inner_suffix(destination)
    own_format = "tsv" if storage.dialect.delimiter == "\t" and len(table.headers) > 1 else "csv"
    if suffix not in ("", ".txt", _inner_suffix(source.name)) and known_format(suffix) != own_format:
        return None
    if storage.lines is None and (changes.edits or changes.dropped):
        deque(table.batches(), maxlen=0)
    planner = _SplicePlanner(table, storage, changes)
    splices = planner.splices() if changes.edits or changes.dropped else []
    guarded = (
        f"Put ' before {counted(planner.n_guarded, 'new value')} that a spreadsheet would run as a formula."
    )
    return Correction(
        lambda: _write(source, destination, splices), planner.obstacles, [guarded] * bool(planner.n_guarded)
    )


def _inner_suffix(name: str) -> str:
    path = Path(name.lower())
    return Path(path.stem).suffix if path.suffix in _PACKINGS else path.suffix


class _SplicePlanner:
    def __init__(self, table: Table, storage: TextStorage, changes: Changes) -> None:
        self.obstacles: list[Obstacle] = []
        self.n_guarded = 0
        self._table, self._storage, self._changes = table, storage, changes
        self._codec = storage.text.codec()
        self._editor = RecordEditor(storage.dialect, self._codec)
        texts = list({text for edits in changes.edits.values() for text in edits.values()})
        self._formulas = {texts[at] for at in formula_rows(arrow.strings(texts))} if any(texts) else set()

    def splices(self) -> list[_Splice]:
        """What takes the place of each changed record, in the file's order."""
        lines = RawLines(self._storage.text.source.blocks(_BLOCK_BYTES), self._codec)
        splices = []
        for row, place, next_place in self._places(self._storage.lines or []):
            start, record = self._record(lines, place, next_place)
            data = b"" if row in self._changes.dropped else self._edited(record, row, place)
            if data != record:
                splices.append(_Splice(start, start + len(record), data))
        return splices

    def _places(self, batches: Sequence[Sequence[int] | np.ndarray]) -> Iterator[tuple[int, int, int | None]]:
        """Each changed row, its line, and the line of the next row."""
        starts = [0, *accumulate(map(len, batches))]
        at = 0
        for row in self._changes.rows(starts[-1]):
            while row >= starts[at + 1]:
                at += 1
            following = [*batches[at][row - starts[at] :][:2], *(b[0] for b in batches[at + 1 : at + 2])]
            yield row, int(following[0]), int(following[1]) if len(following) > 1 else None

    def _record(self, lines: RawLines, place: int, next_place: int | None) -> tuple[int, bytes]:
        """Where a record begins, and its bytes without the marks of the file's start and end."""
        start, record = lines.line(place)
        mark = "\ufeff".encode(self._codec) if self._codec.startswith("utf") else codecs.BOM_UTF8
        if start == 0 and record.startswith(mark):
            start, record = len(mark), record[len(mark) :]
        if next_place != place + 1 and '"' in self._editor.decoded(record):
            numbers = count(place + 1) if next_place is None else range(place + 1, next_place)
            candidates = [record, *takewhile(bool, (lines.line(number)[1] for number in numbers))]
            record = b"".join(candidates[: self._editor.count_lines(candidates)])
        return start, record.removesuffix("\x1a".encode(self._codec))

    def _edited(self, record: bytes, row: int, place: int) -> bytes:
        cells, damage = self._editor.cells(record), self._table.damage.get(place)
        for column, new in self._changes.edits[row].items():
            old = cells[column] if column < len(cells) else ""
            # A phone number that began with + before is no more of a formula than it was.
            is_guarded = new in self._formulas and new != old and (new[0] != old[:1] or new[0] not in "+-@")
            try:
                if damage:  # which of its cells is which was a guess
                    raise CannotHoldError(f"the line {damage}")
                record, cells = self._editor.edited(record, cells, column, "'" * is_guarded + new)
                self.n_guarded += is_guarded
            except CannotHoldError as error:
                self.obstacles.append(self._changes.barred_edit(row, column, place, error))
        return record


def _write(source: Source, destination: str, splices: list[_Splice]) -> None:
    packing = Path(destination).suffix.lower()
    is_packed_alike = packing in _PACKINGS and packing == source.path.suffix.lower()
    if is_packed_alike and not splices:
        with atomic_output(destination) as scratch:
            shutil.copyfile(source.path, scratch)
        return
    waiting = deque(splices)
    with _packed_output(destination, packing, source) as file:
        offset = done = 0  # where the block begins, and how much of the input is dealt with
        for block in source.blocks(_BLOCK_BYTES):
            while waiting and waiting[0].start < offset + len(block):
                start, end, data = waiting.popleft()
                file.write(block[max(done - offset, 0) : start - offset] + data)
                done = end
            file.write(block[max(done - offset, 0) :])
            offset += len(block)


@contextmanager
def _packed_output(destination: str, packing: str, source: Source) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        file: Any = stack.enter_context(opened_output(destination))  # this packs .gz itself
        if packing == ".bz2":
            file = stack.enter_context(bz2.open(file, "wb"))
        elif packing == ".xz":
            file = stack.enter_context(lzma.open(file, "wb", preset=_XZ_LEVEL))
        elif packing == ".zst":
            file = stack.enter_context(pa.CompressedOutputStream(file, "zstd"))
        elif packing == ".zip":
            members = source.zip_members() if zipfile.is_zipfile(source.path) else [Path(destination).stem]
            archive = stack.enter_context(zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED))
            file = stack.enter_context(archive.open(members[0], "w", force_zip64=True))
        yield file
