"""Save a report: tables/, figures/ and the page."""

import base64
import re
from dataclasses import dataclass, field
from pathlib import Path

from oedpm.atomic import atomic_output
from oedpm_cli.reports.pages import render_page, write_text
from oedpm_cli.reports.table import ResultTable
from oedpm_cli.reports.table_files import TABLE_FORMATS


@dataclass(frozen=True)
class Picture:
    """A finished figure."""

    name: str  # the stem of its file
    caption: str
    png: bytes
    pdf: bytes
    page_width: int  # in CSS pixels

    @property
    def data_url(self) -> str:
        """The image in the form that a page embeds."""
        return "data:image/png;base64," + base64.b64encode(self.png).decode("ascii")


@dataclass(frozen=True)
class Section:
    """A headed part of the page: tables, then figures, then the folded tables."""

    title: str
    tables: list[ResultTable] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    folded_tables: list[ResultTable] = field(default_factory=list)  # closed on the page until asked for


@dataclass(frozen=True)
class Report:
    """All that a study's page shows."""

    title: str
    lead: str
    sections: list[Section]
    facts: list[tuple[str, str]]
    notes: list[str]
    rules: str = ""  # of the comparison, in a sentence
    warnings: list[str] = field(default_factory=list)  # set apart, before any result


def save_report(report: Report, page: Path, own_stems: str) -> str:
    """Write all files, and return the sentence that says where they are.

    Files of an earlier report, known by the pattern `own_stems`, are removed; any others are left alone.
    """
    folder = page.parent
    contents: dict[Path, bytes] = {}
    for section in report.sections:
        for table in section.tables + section.folded_tables:
            for suffix, to_text in TABLE_FORMATS.items():
                contents[folder / "tables" / f"{table.name}.{suffix}"] = to_text(table).encode(
                    errors="replace"
                )
        for picture in section.pictures:
            contents[folder / "figures" / f"{picture.name}.png"] = picture.png
            contents[folder / "figures" / f"{picture.name}.pdf"] = picture.pdf
    for path, content in contents.items():
        path.parent.mkdir(exist_ok=True)
        with atomic_output(path) as scratch:
            scratch.write_bytes(content)
    write_text(page, render_page("study.html", title=report.title, report=report))

    for pattern in (*(f"tables/*.{suffix}" for suffix in TABLE_FORMATS), "figures/*.png", "figures/*.pdf"):
        for path in folder.glob(pattern):
            if path not in contents and re.fullmatch(own_stems, path.stem):
                path.unlink()
    figures = " and figures/ (PNG, PDF)" if any(section.pictures for section in report.sections) else ""
    return f"Wrote {page}, with tables/ (CSV, Markdown, LaTeX){figures} beside it."
