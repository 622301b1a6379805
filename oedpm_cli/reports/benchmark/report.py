"""The report of `oedpm bench`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from oedpm.wording import counted
from oedpm_cli.protocols import PROTOCOL_RULES, REVIEW
from oedpm_cli.reports.benchmark import published, summary_tables
from oedpm_cli.reports.benchmark.differences import choose_control, difference_table
from oedpm_cli.reports.benchmark.grid import Grid, Grids
from oedpm_cli.reports.benchmark.grid_tables import grid_table
from oedpm_cli.reports.benchmark.listings import dataset_table, failure_lines, failure_table
from oedpm_cli.reports.benchmark.notes import ranking_notes
from oedpm_cli.reports.benchmark.tuned import Tuning, find_tuning, tuning_notes, untouched_datasets
from oedpm_cli.reports.output import Picture, Report, Section, save_report
from oedpm_cli.reports.study import StoredStudy
from oedpm_cli.reports.table import ResultTable
from oedpm_cli.reports.terminal import paragraph, tables_with_notes, to_terminal

# Longer output ends with the summary again, since the first one has scrolled far away.
_LINES_IN_REACH = 120
_SETTING = r"(none|[01](\.\d+)?|[\d.]+e-\d+)"
_OWN_STEMS = (
    rf"(ranks_|(untuned_)?difference_)?(f1_{_SETTING}|roc_auc|average_precision|found_share)|n_found|rounds"
    rf"|published(_{_SETTING})?|runtime(_phi|_none)?|accuracy_runtime|differences"
    r"|(untuned_)?summary(_all_methods)?|friedman|failures|datasets"
)


def write_benchmark_report(folder: Path, figures: bool = True, compare_with: str | None = None) -> str:
    """Write the tables, figures and page for `folder`/runs.csv, and return the text for the terminal."""
    study = StoredStudy.read(folder, "runs.csv")
    control = choose_control(study, compare_with)
    grids = Grids.of(study)
    pairs = published.paired_f1(study, grids)
    pictures = _draw(study, grids, pairs, control) if figures else {}
    tunings = find_tuning(study)
    warnings = tuning_notes(study, tunings)

    summary, *ranked = (
        _captioned(s, study, warnings, pictures) for s in _ranking_sections(study, grids, control)
    )
    untuned = _captioned(_untuned_section(study, tunings, control), study, [], pictures)
    others = [_captioned(s, study, [], pictures) for s in _other_sections(study, grids, pairs)]
    failures = failure_table(study, "failures")
    listings = [
        _captioned(section, study, [], pictures)
        for section in (
            Section("Failures", _present([failures])),
            _by_dataset("Data", study, [dataset_table(study, tunings)]),
        )
    ]
    results = [summary, untuned, *ranked, *others]
    sections = [section for section in results + listings if section.tables or section.folded_tables]

    lead = f"{counted(len(study.methods), 'method')}. {study.coverage()}"
    rules = f"Under the {study.protocol} protocol, {PROTOCOL_RULES[study.protocol]}"
    notes = study.method_notes(study.methods)
    report = Report("Outlier detection benchmark", lead, sections, study.facts(), notes, rules, warnings)
    where = save_report(report, folder / "report.html", _OWN_STEMS)

    shown = [table for section in results for table in section.tables]
    printed = tables_with_notes(shown, [study.coverage()])
    closing = [failure_lines(listings[0].tables[0]) if failures else ""]
    if summary.tables and sum(text.count("\n") for text in printed) > _LINES_IN_REACH:
        closing.append("\n".join([to_terminal(summary.tables[0]), *map(paragraph, warnings)]))
    if study.is_long:
        closing.append(paragraph("The tables with a row for each dataset are on the page and in tables/."))
    opening = paragraph(f"{lead} The best is marked *.")
    return "\n\n".join(filter(None, [opening, *printed, *closing, where]))


def _present(tables: Iterable[ResultTable | None]) -> list[ResultTable]:
    return [table for table in tables if table]


def _by_dataset(title: str, study: StoredStudy, tables: list[ResultTable]) -> Section:
    """A section of tables with a row for each dataset, which are folded away if they are long."""
    return Section(title, folded_tables=tables) if study.is_long else Section(title, tables)


def _ranking_sections(study: StoredStudy, grids: Grids, control: str) -> list[Section]:
    """The summary, and then the other sections that say which method is the more accurate."""

    def differences(of: Iterable[Grid]) -> list[ResultTable]:
        return _present(difference_table(study, grid, control) for grid in of)

    scores = [grid_table(study, grid) for grid in (*grids.headline, *grids.counts)]
    rounds = summary_tables.rounds_table(study, grids) if study.protocol == REVIEW else None
    return [
        Section("Summary", _present([*summary_tables.summary_tables(study, grids), rounds])),
        Section("Differences", differences(grids.headline), folded_tables=differences(grids.f1.values())),
        Section("Ranks", _present([summary_tables.friedman_table(study, grids)])),
        _by_dataset("F1", study, [grid_table(study, grid) for grid in grids.f1.values()]),
        _by_dataset("Outliers found" if study.protocol == REVIEW else "ROC-AUC and AP", study, scores),
    ]


def _untuned_section(study: StoredStudy, tunings: list[Tuning], control: str) -> Section:
    """The summary and the differences again, on the datasets that none of our methods was tuned on."""
    tables = []
    if tunings and (datasets := untouched_datasets(study, tunings)):
        part = study.only(datasets)
        grids = Grids.of(part)
        differences = (difference_table(part, grid, control) for grid in grids.headline)
        tables = [
            replace(table, name=f"untuned_{table.name}", title=f"{table.title}, without the tuning data")
            for table in _present([*summary_tables.summary_tables(part, grids)[:1], *differences])
        ]
    return Section("Without the tuning data", tables[:1], folded_tables=tables[1:])


def _other_sections(study: StoredStudy, grids: Grids, pairs: pd.DataFrame | None) -> list[Section]:
    sections = [_by_dataset("Runtime", study, [grid_table(study, grid) for grid in grids.runtimes])]
    if pairs is not None:
        side_by_side = published.side_by_side_tables(study, pairs)
        sections.append(
            Section("Beside the paper", [published.agreement_table(study, pairs)], [], side_by_side)
        )
    return sections


def _captioned(
    section: Section, study: StoredStudy, warnings: list[str], pictures: dict[str, list[Picture]]
) -> Section:
    """Add the section's figures, and name the protocol in each table and figure, to be quoted alone."""

    def caption(table: ResultTable) -> ResultTable:
        return replace(
            table, title=f"{table.title} ({study.protocol} protocol)", notes=warnings + table.notes
        )

    ending = " ".join([f"Under the {study.protocol} protocol.", *warnings])
    return Section(
        section.title,
        [caption(table) for table in section.tables],
        [replace(each, caption=f"{each.caption} {ending}") for each in pictures.get(section.title, [])],
        [caption(table) for table in section.folded_tables],
    )


def _draw(
    study: StoredStudy, grids: Grids, pairs: pd.DataFrame | None, control: str
) -> dict[str, list[Picture]]:
    """The figures of each section. matplotlib is loaded only when they are wanted."""
    from oedpm_cli.reports.benchmark.difference_figure import difference_figure
    from oedpm_cli.reports.benchmark.published_figure import published_figure
    from oedpm_cli.reports.benchmark.rank_figure import rank_figure
    from oedpm_cli.reports.benchmark.runtime_figures import runtime_figure, trade_off_figure

    first = grids.headline[0]

    def of_rankings(*pictures: Picture | None) -> list[Picture | None]:
        notes = ranking_notes(study, first, first.labels)
        return [each and replace(each, caption=" ".join([each.caption, *notes])) for each in pictures]

    drawn: dict[str, list[Picture | None]] = {
        "Summary": of_rankings(trade_off_figure(grids) if grids.runtimes else None),
        "Differences": of_rankings(difference_figure(grids.headline, control)),
        "Ranks": of_rankings(*map(rank_figure, grids.headline)),
        "F1": [rank_figure(grid) for grid in grids.f1.values()],
        "Runtime": [runtime_figure(study, grids)],
        "Beside the paper": [] if pairs is None else [published_figure(pairs)],
    }
    return {title: [picture for picture in pictures if picture] for title, pictures in drawn.items()}
