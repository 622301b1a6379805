"""The report of `oedpm sensitivity`."""

from dataclasses import replace
from pathlib import Path

from oedpm_cli.reports.benchmark.listings import failure_lines, failure_table
from oedpm_cli.reports.output import Report, Section, save_report
from oedpm_cli.reports.sensitivity.figures import f1_figure, flagged_figure, measures_figure
from oedpm_cli.reports.sensitivity.sweep import MEASURE_TITLES, PhiSweep, find_sweeps
from oedpm_cli.reports.sensitivity.tables import by_phi_table, flagged_table, measure_table, summary_table
from oedpm_cli.reports.study import StoredStudy
from oedpm_cli.reports.terminal import paragraph, tables_with_notes

_OWN_STEMS = (
    r"sensitivity_(summary|means|by_phi|measures|f1|precision|recall|share_flagged|failures|flagged(_\d+)?)"
)


def _labelled_sections(study: StoredStudy, sweeps: list[PhiSweep]) -> list[Section]:
    summary, each = summary_table(study, sweeps), not study.is_long
    by_dataset = [measure_table(study, sweeps, measure) for measure in MEASURE_TITLES]
    lead, folded = summary, []
    if study.is_long:
        lead, folded = replace(summary, name="sensitivity_means", rows=summary.footer, footer=[]), [summary]
    return [
        Section("Summary", [lead], [f1_figure(sweeps, each=each)], folded),
        Section("Precision and recall", [by_phi_table(study, sweeps)], [measures_figure(sweeps, each=each)]),
        Section("Each dataset at each phi", folded_tables=by_dataset),
    ]


def write_sensitivity_report(folder: Path) -> str:
    """Write the tables, figures and page for `folder`/sensitivity.csv, and return the terminal's text."""
    study = StoredStudy.read(folder, "sensitivity.csv")
    sweeps = find_sweeps(study)
    sections = []
    if labelled := [sweep for sweep in sweeps if sweep.labelled]:
        sections += _labelled_sections(study, labelled)
    if unlabelled := [sweep for sweep in sweeps if not sweep.labelled]:
        names = ["sensitivity_flagged", *(f"sensitivity_flagged_{n}" for n in range(2, len(unlabelled) + 1))]
        named = list(zip(unlabelled, names, strict=True))
        tables = [flagged_table(study, sweep, name) for sweep, name in named]
        sections.append(
            Section("Flagged rows", tables, [flagged_figure(sweep, name) for sweep, name in named])
        )
    printed = tables_with_notes([table for each in sections for table in each.tables], [study.coverage()])
    if failures := failure_table(study, "sensitivity_failures"):
        sections.append(Section("Failures", [failures]))
        printed.append(failure_lines(failures))

    lead = f"{', '.join(map(study.label, study.methods))}. {study.coverage()}"
    report = Report("Sensitivity to phi", lead, sections, study.facts(), [])
    where = save_report(report, folder / "sensitivity.html", _OWN_STEMS)
    return "\n\n".join([paragraph(lead), *printed, where])
