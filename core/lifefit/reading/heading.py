"""Finds where the title ends, the header stands and the data begin, among the first rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from lifefit.reading import vocabulary
from lifefit.reading.cells import is_missing, is_number, looks_numeric, tidy

Cells = Sequence[str]


@dataclass(frozen=True)
class Heading:
    """Indices among the rows. What is neither the header nor from `first` on is skipped."""

    header: int | None
    first: int


def filled_width(row: Cells) -> int:
    return max((index + 1 for index, cell in enumerate(row) if tidy(cell)), default=0)


def usual_width(rows: Sequence[Cells]) -> int:
    return max(Counter(map(len, rows)).items(), key=lambda item: (item[1], item[0]))[0]


def find_heading(rows: Sequence[Cells]) -> Heading:
    """`rows` are neither empty nor comments. A row that could be data is never skipped."""
    numeric = _numeric_columns(rows)

    def cells(row: Cells) -> list[str]:
        return [row[index] if index < len(row) else "" for index in numeric]

    def is_data(index: int) -> bool:
        own = cells(rows[index])
        if not any(map(is_number, own)) or not all(is_number(c) or is_missing(c) for c in own):
            return False
        # A lone number above a wider header is a title, such as a year.
        below = rows[index + 1] if index + 1 < len(rows) else ()
        return not (filled_width(rows[index]) < filled_width(below) and _known_names(below) > 1)

    first = next((index for index in range(len(rows)) if is_data(index)), None)
    if first is None:
        return Heading(None, 0) if any(map(looks_numeric, rows[0])) else Heading(0, 1)
    # A row that shares a label, such as "Failed", with the rows below is one of them.
    labels = {
        (index, cell)
        for row in rows[first:]
        for index, cell in enumerate(row)
        if index not in numeric and not is_missing(cell) and row != rows[first - 1]
    }
    while first and (
        _could_be_data(rows[first - 1], cells(rows[first - 1]))
        or (first > 1 and not labels.isdisjoint(enumerate(rows[first - 1])))
    ):
        first -= 1
    above = [i for i in range(max(first - 3, 0), first) if not any(map(is_number, cells(rows[i])))]
    if not above:
        return Heading(None, first)
    single = usual_width(rows[first:]) == 1

    def likeness(index: int) -> tuple[int, ...]:
        row = rows[index]
        names = _known_names(row) * (not single or len(row[0].split()) == 1)
        return filled_width(row), names, not _is_decoration(row), index

    header = max(above, key=likeness)
    decorated = all(map(_is_decoration, rows[header + 1 : first]))
    return Heading(header, first if decorated else header + 1)


def _is_decoration(row: Cells) -> bool:
    """A rule, a row of units or the rest of a header; unlike a row of data with a bad cell."""
    texts = [text for text in map(tidy, row) if text]
    units = vocabulary.TIME_UNITS | vocabulary.UNITS
    return all(
        text[0] in "([" or not text.strip("-=_–— ") or text.casefold() in units for text in texts
    ) or (_known_names(row) == len(texts) and not any(map(is_number, row)) and not _flags(row))


def _flags(row: Cells) -> bool:
    return any(tidy(cell).casefold() in vocabulary.FAILED | vocabulary.SURVIVED for cell in row)


def _numeric_columns(rows: Sequence[Cells]) -> list[int]:
    sample = [row for row in rows[-200:] if any(map(is_number, row))]
    sample = sample[len(sample) // 3 :]
    columns = []
    for index in range(max(map(len, sample), default=0)):
        filled = [row[index] for row in sample if index < len(row) and not is_missing(row[index])]
        if filled and 2 * sum(map(is_number, filled)) > len(filled):
            columns.append(index)
    return columns


def _could_be_data(row: Cells, numeric_cells: Cells) -> bool:
    if _known_names(row) and not any(map(is_number, numeric_cells)):
        return False
    if all(map(is_missing, row)):
        return not any(tidy(cell) in ("-", "–", "—") for cell in row)
    return any(map(looks_numeric, numeric_cells)) and not _known_names(row) > 1


def _known_names(row: Cells) -> int:
    flag_words = vocabulary.FAILED | vocabulary.SURVIVED
    return sum(
        any(word in vocabulary.KNOWN for word in vocabulary.words_of(cell))
        and (tidy(cell).casefold() not in flag_words or not any(map(is_number, row)))
        for cell in row
    )


def describe_skipped(numbers: Sequence[int], heading: Heading) -> list[str]:
    """A note on the rows above the data that are not the header."""
    skipped = [numbers[index] for index in range(heading.first) if index != heading.header]
    if not skipped:
        return []
    where = f"row {skipped[0]}" if len(skipped) == 1 else f"rows {skipped[0]} to {skipped[-1]}"
    return [f"Skipped the text above the data ({where})."]
