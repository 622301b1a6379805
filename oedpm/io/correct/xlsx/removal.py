"""Removes rows from a sheet as a spreadsheet does: those below move up, and references follow them."""

import html
import re
from collections.abc import Callable, Iterator

from oedpm.io.correct.xlsx import markup
from oedpm.io.correct.xlsx.cells import formula_areas, merged_areas
from oedpm.io.correct.xlsx.markup import ATTRIBUTES, PREFIX, attribute, element_pattern, with_attribute
from oedpm.io.correct.xlsx.parts import Parts
from oedpm.io.correct.xlsx.references import RowShift, rows_of, with_areas, without_shared_formulas
from oedpm.wording import quoted

_ANY_FORMULA = element_pattern("f|formula[12]?|definedName|calculatedColumnFormula|totalsRowFormula")
_DEFINED_NAME, _PIVOT_SOURCE = map(element_pattern, ("definedName", "worksheetSource"))
# These describe their area, and go when all of it does.
_OF_AN_AREA = element_pattern(
    "mergeCell|hyperlink|conditionalFormatting|dataValidation|ignoredError|protectedRange"
)
_LISTS = element_pattern(
    "conditionalFormattings|mergeCells|hyperlinks|dataValidations|ignoredErrors|protectedRanges"
)
_TAG = re.compile(rf"<[\w:]+{ATTRIBUTES}/?>")
_AREAS = re.compile(r"""(\s(?:ref|sqref|activeCell|r1|r2)=["']|<\w+:sqref>)([A-Z\d$: ]+)""")
_CELL_ROW = re.compile(rf"""(<{PREFIX}c\s[^<>]*?\br=["'][A-Z]+)\d+""")
_ROW_FROM_ZERO = re.compile(r"(<\w+:[Rr]ow>)(\d+)")  # in the anchors of notes, pictures and charts
_PAGE_BREAKS = element_pattern("rowBreaks")


class RowRemoval:
    """Removes rows from the sheet of this `name`."""

    def __init__(self, parts: Parts, name: str) -> None:
        self._parts, self._name, self._sheets = parts, name, parts.sheets()
        self._member = self._sheets[name]
        # A sheet can refer to another only by a formula with "!" in it.
        self._texts = {
            own: without_shared_formulas(text)
            for own, member in self._sheets.items()
            if "!" in (text := parts[member]) or own == name
        }

    def barred(self, dropped: set[int]) -> dict[int, str]:
        """Those of these rows that must stay, each with the reason."""
        sheet, shift = self._texts[self._name], RowShift(dropped)
        whole = [(area, "one formula fills it and other rows") for area in formula_areas(sheet)]
        whole += [(area, "it shares a merged cell with other rows") for area in merged_areas(sheet)]
        reasons = {
            row: why for area, why in whole if len(rows_of(area)) > 1 for row in shift.within(rows_of(area))
        }
        for member in self._parts.linked(self._member, "comments"):
            for _, area in _AREAS.findall(self._parts[member]):
                reasons |= dict.fromkeys(shift.within(rows_of(area)), "one of its cells has a comment")
        needs = [need for need in self._needs() if shift.removes(need[1])]
        # A formula in a dropped row needs nothing, until that row turns out to stay.
        while True:
            shift = RowShift(going := dropped - reasons.keys())
            found = {
                row: why
                for host, rows, why in needs
                if host not in going and shift.removes(rows)
                for row in rows
            }
            if not found:
                return reasons
            reasons |= found

    def _needs(self) -> Iterator[tuple[int | None, range, str]]:
        """Each reference's row if it is on this sheet, the rows of which one must stay, and why."""
        for name, sheet in self._texts.items():
            for row in markup.rows_in(sheet):
                is_own = name == self._name
                why = f"a formula in row {row.number}{'' if is_own else f' of {quoted(name)}'} refers to it"
                for found in markup.FORMULA.finditer(row.content):
                    for area in self._own_areas(found["content"] or "", is_own):
                        yield row.number if is_own else None, rows_of(area), why
        for found in _DEFINED_NAME.finditer(self._parts[self._parts.workbook]):
            name = html.unescape(attribute(found["attributes"], "name"))
            for area in self._own_areas(found["content"] or "", False):
                yield None, rows_of(area), f"the name {quoted(name)} refers to it"
        for member in self._parts.linked(self._member, "table"):
            table = next(iter(_TAG.findall(self._parts[member])), "")
            rows = rows_of(attribute(table, "ref"))
            start, stop = (
                int(attribute(table, f"{part}RowCount") or n) for part, n in (("header", 1), ("totals", 0))
            )
            for needed in (rows[:start], rows[start : len(rows) - stop], rows[len(rows) - stop :]):
                yield None, needed, "a table on the sheet would lose its header, its totals or all its rows"

    def _own_areas(self, formula: str, is_own_sheet: bool) -> list[str]:
        areas: list[str] = []

        def note(area: str) -> str:
            areas.append(area)
            return area

        self._changed(formula, is_own_sheet, note)
        return areas

    def _changed(self, formula: str, is_own_sheet: bool, change: Callable[[str], str]) -> str:
        """The formula with `change` applied to its references to this sheet."""

        def if_own(sheet: str | None, area: str) -> str:
            is_own = is_own_sheet if sheet is None else sheet.casefold() == self._name.casefold()
            return change(area) if is_own else area

        return with_areas(formula, if_own)

    def remove(self, dropped: set[int]) -> None:
        """Remove rows that are not `barred`, in every part that speaks of them."""
        parts, shift = self._parts, RowShift(dropped)
        for name, text in self._texts.items():
            if name != self._name and (new := self._with_formulas_shifted(text, shift, False)) != text:
                parts[self._sheets[name]] = new
        sheet = _without_rows(self._texts[self._name], shift)
        parts[self._member] = self._with_formulas_shifted(sheet, shift, True)
        for member in parts.linked(self._member, "table", "comments", "threadedComment"):
            parts[member] = self._with_formulas_shifted(
                _with_areas_shifted(parts[member], shift), shift, True
            )
        for member in parts.linked(self._member, "vmlDrawing", "drawing"):
            parts[member] = _ROW_FROM_ZERO.sub(
                lambda row: f"{row[1]}{shift.row(int(row[2]) + 1) - 1}", parts[member]
            )
        for member in parts.linked(self._member, "pivotTable"):
            parts[member] = _with_areas_shifted(parts[member], shift)
        for member in parts.linked(parts.workbook, "pivotCacheDefinition"):
            parts[member] = _PIVOT_SOURCE.sub(lambda found: self._pivot_source(found, shift), parts[member])
        drawings = [
            drawing for member in self._sheets.values() for drawing in parts.linked(member, "drawing")
        ]
        charts = {chart for drawing in drawings for chart in parts.linked(drawing, "chart", "chartEx")}
        for member in (parts.workbook, *charts):
            parts[member] = self._with_formulas_shifted(parts[member], shift, False)
        _remove_calculation_chain(parts)

    def _with_formulas_shifted(self, xml: str, shift: RowShift, is_own_sheet: bool) -> str:
        def shifted(found: re.Match[str]) -> str:
            if not (content := found["content"]):
                return found[0]
            if "<" in content:  # newer parts wrap one formula's element in another
                content = _ANY_FORMULA.sub(shifted, content)
            else:
                content = self._changed(content, is_own_sheet, shift.area)
            return markup.element(found["tag"], found["attributes"], content)

        def shifted_link(found: re.Match[str]) -> str:
            return found[1] + self._changed(found[2], is_own_sheet, shift.area)

        return re.sub(r'(<[^<>]*\slocation=")([^"]*)', shifted_link, _ANY_FORMULA.sub(shifted, xml))

    def _pivot_source(self, found: re.Match[str], shift: RowShift) -> str:
        is_own = html.unescape(attribute(found["attributes"], "sheet")) == self._name
        return _with_areas_shifted(found[0], shift) if is_own else found[0]


def _without_rows(sheet: str, shift: RowShift) -> str:
    rows, dropped = [], set(shift.dropped)
    for row in markup.rows_in(sheet):
        number, found = shift.row(row.number), row.found
        if row.number in dropped:
            rows.append((found, ""))
        elif number != row.number:
            content = _CELL_ROW.sub(rf"\g<1>{number}", row.content)
            rows.append(
                (
                    found,
                    markup.element(
                        found["tag"], with_attribute(found["attributes"], "r", str(number)), content
                    ),
                )
            )

    def unless_removed(found: re.Match[str]) -> str:
        areas = [area for _, listed in _AREAS.findall(found[0]) for area in listed.split()]
        return "" if areas and all(shift.removes(rows_of(area)) for area in areas) else found[0]

    def unless_empty(found: re.Match[str]) -> str:
        attributes, content = (
            with_attribute(found["attributes"], "count", None),
            (found["content"] or "").strip(),
        )
        return markup.element(found["tag"], attributes, content) if content else ""

    def shifted_breaks(found: re.Match[str]) -> str:
        return re.sub(r'(?<=\sid=")\d+', lambda row: str(shift.row(int(row[0]) + 1) - 1), found[0])

    sheet = _LISTS.sub(unless_empty, _OF_AN_AREA.sub(unless_removed, markup.spliced(sheet, rows)))
    return _with_areas_shifted(_PAGE_BREAKS.sub(shifted_breaks, sheet), shift)


def _with_areas_shifted(xml: str, shift: RowShift) -> str:
    """Shift the areas that attributes name, as in filters, merged cells and conditional formats."""

    def shifted(found: re.Match[str]) -> str:
        if xml.rfind("<", 0, found.start() + 1) < xml.rfind(
            ">", 0, found.start()
        ):  # a cell's text, not a tag
            return found[0]
        areas = found[2].split()
        kept = [area for area in areas if not shift.removes(rows_of(area))]
        return found[1] + " ".join(map(shift.area, kept or areas))

    return _AREAS.sub(shifted, xml)


def _remove_calculation_chain(parts: Parts) -> None:
    """Remove the list of formula cells. A spreadsheet rebuilds a missing one, but rejects a wrong one."""
    for chain in parts.linked(parts.workbook, "calcChain"):
        parts.changed[chain] = None
        for member in parts.members:
            if member.lower().endswith(("[content_types].xml", ".xml.rels")):
                listing = element_pattern("Override|Relationship")
                parts[member] = listing.sub(
                    lambda found: "" if "calcChain" in found[0] else found[0], parts[member]
                )
