"""Reads the tables that users bring, as spreadsheets save them."""

import itertools
from collections.abc import Collection, Mapping

from objectives._messages import note
from tradespace.base._errors import StudyError
from tradespace.base._text import decode
from tradespace.tables._cells import is_number, marks_shown, unguarded, without_marks
from tradespace.tables._column import Column
from tradespace.tables._headers import AnyNames, Names, split_header, units_in, unmarked, with_unit
from tradespace.tables._layout import Layout
from tradespace.tables._mapping import IGNORE, TableMapping, folded, mapping_of
from tradespace.tables._other_rows import other_rows
from tradespace.tables._reading import Reading
from tradespace.tables._sheets import Row, Sheet, delimited_sheet, rectangle
from tradespace.tables._unused import holds_values
from tradespace.values._dates import readings
from tradespace.values._entries import Entry

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files start
_MARK_ENDS = ("]", "*", "†", "‡")


def read_table(content: bytes, file: str, *layouts: Layout) -> Reading:
    """By the first layout whose signature or needed columns the table has, or else by the last.

    The header is the first row with the most names of the layouts, so a title may stand above it.
    """
    mapping = mapping_of(content)
    expected = [name for each in layouts for name in (*each.spellings, *each.signature)]
    sheet = _sheet(content, file, _names(expected, mapping))
    if sheet := sheet or _sheet(content, file, AnyNames()):
        return read_sheet(sheet, file, mapping, *layouts)
    raise _no_header(file, [*layouts[-1].headers])


def read_columns(content: bytes, file: str, expected: Collection[str]) -> list[Column]:
    """Every column of a table whose header has one of the `expected` names."""
    if not (sheet := _sheet(content, file, _names(expected, mapping_of(content)))):
        raise _no_header(file, expected)
    return [*_all_columns(sheet, file, mapping_of(content), expected).used.values()]


def read_any_table(content: bytes, file: str, expected: Collection[str]) -> Reading:
    """A table whose columns are the user's own. All are used, until its reader says otherwise."""
    sheet = _sheet(content, file, _names(expected, mapping_of(content)))
    if sheet := sheet or _sheet(content, file, AnyNames()):
        return _all_columns(sheet, file, mapping_of(content), expected)
    raise _no_header(file, expected)


def _all_columns(
    sheet: Sheet, file: str, mapping: TableMapping, expected: Collection[str]
) -> Reading:
    with read_sheet(sheet, file, mapping, Layout({}, others=expected)) as table:
        names, columns = Names(expected), list[Column]()
        for column in table.columns:
            if column.is_mapped and column.name == IGNORE:
                continue
            is_note = not (column.header in names or holds_values(column))
            if is_note and column.name in table.used:
                column = column._replace(header=f"{column.header} {column.place + 1}")
            columns.append(table.reworded(column))
            table.used[column.name] = columns[-1]
        refuse_repeats(columns, sheet.where)
        if not columns:
            table.refuse("has only columns that are ignored; keep one")
    return table


def read_sheet(sheet: Sheet, file: str, mapping: TableMapping, *layouts: Layout) -> Reading:
    typed, body, too_long = rectangle(sheet)
    heads = [
        Column(unmarked(header) or f"column {place + 1}", [], place=place, typed=header)
        for place, header in enumerate(typed)
    ]
    if len(body) > 1 and (units := units_in(body[0].cells, body[1].cells)):
        where = f"{sheet.where}: row {body.pop(0).line}"
        heads = [
            head._replace(header=with_unit(head.header, unit, where)) if head.typed else head
            for head, unit in zip(heads, units, strict=True)
        ]
    layout, heads = _fitting(layouts, heads, mapping)
    needed = [head.place for head in heads if head.header in layout.names]
    ignoring = {word: meaning for word, meaning in mapping.words.items() if meaning == IGNORE}
    ignored: dict[int | None, Collection[str]] = (
        {None: {*map(folded, ignoring)} - {""}} if ignoring else {}
    )
    ignored |= {head.place: own for head in heads if (own := layout.words_for(head, ignoring))}
    others = other_rows(sheet.rows[0].cells, body, needed * layout.has_totals, ignored)
    words = _words_in(body, heads, layout, others) if mapping.words else set()
    comments = [
        next(filter(None, cells)) for line, cells in body if others.get(line) == "a comment"
    ]
    if not (body := [row for row in body if row.line not in others]):
        raise StudyError(f"{sheet.where}: has no rows under its header; add some")
    decimal_mark, thousands_mark = _marks(len(heads), body, needed, sheet.delimiter)
    rows = [f"{sheet.where}: row {row.line}" for row in body]

    def filled(head: Column) -> Column:
        is_idle = layout.accounts_for(head) and not head.is_mapped and head.place not in needed
        texts = [] if is_idle else [row.cells[head.place] for row in body]
        texts = [*map(unguarded, texts)] if "'" in "".join(texts) else texts
        texts = [_date_without_marks(each) if each.endswith(_MARK_ENDS) else each for each in texts]
        label = head.typed[:80] or str(head.place + 1)
        cells = [Entry(text, f"{row}, {label}") for text, row in zip(texts, rows, strict=False)]
        return head._replace(
            cells=cells, decimal_mark=decimal_mark, thousands_mark=thousands_mark, rows=rows
        )

    columns = [filled(h) for h in heads if h.typed or any(cells[h.place] for _, cells in body)]
    reading = Reading(file, columns, layout, mapping, others)
    reading.comments, reading.folded_cells = comments, words
    reading.other_sheets = sheet.other_sheets
    for where, error in too_long.items():
        reading.report(error, where)
    _tell_of_formats(reading, sheet, {row.line: at for at, row in enumerate(body)})
    return reading


def _words_in(
    body: list[Row], heads: list[Column], layout: Layout, others: Mapping[int, str]
) -> set[str]:
    places = [head.place for head in heads if layout.words_for(head, {"word": ""})]
    cells = {cells[place] for _, cells in body for place in places}
    cells |= {cell for line, own in body if others.get(line) == "ignored" for cell in own}
    return set(map(folded, cells))


def _tell_of_formats(table: Reading, sheet: Sheet, rows: Mapping[int, int]) -> None:
    """What a workbook shows other than by its values. `rows` has the place of each line."""
    used = {column.place: column for column in table.used.values() or table.columns}
    merged = [
        used[at].cells[rows[line]] for line, at in sheet.merged if at in used and line in rows
    ]
    if number := next(
        (cell for cell in merged if is_number(cell.raw) and not readings(cell.raw)), None
    ):
        template = (
            "is merged over several rows, and each takes the whole number; to share it, unmerge it"
        )
        table.tell([number.warning("merged-number", template)])
    elif merged:
        table.tell(
            [note("merged-cells", "A cell that is merged over several rows holds for each.")]
        )
    if struck := [line for line in sheet.struck if line in rows]:
        listed = ", ".join(map(str, struck[:8])) + ", ..." * (len(struck) > 8)
        problem = f"row {listed}: text that is struck through counts like any other; remove it"
        table.warn("struck-through", problem)


def _date_without_marks(text: str) -> str:
    bare = without_marks(text.rstrip("* "))
    return bare if readings(bare) else text


def _fitting(
    layouts: Collection[Layout], heads: list[Column], mapping: TableMapping
) -> tuple[Layout, list[Column]]:
    for is_strict, layout in itertools.product((True, False), layouts):
        own = relabelled(heads, layout, mapping)
        sure = [head for head in own if not (is_strict and layout.is_tentative(head))]
        given = {*map(layout.meaning, sure), *(head.name for head in (*own, *heads))}
        if given.issuperset(layout.signature or layout.needed):
            break
    return layout, own


def relabelled(columns: list[Column], layout: Layout, mapping: TableMapping) -> list[Column]:
    """With the headers that the mapping gives them, or else in a spelling of the layout."""
    titles, given = [column.title for column in columns], {column.name for column in columns}
    own: list[Column] = []
    for column in columns:
        if key := mapping.header_for(titles, len(own)):
            header = layout.respelled(mapping.columns[key])
            unit = "" if header.endswith((")", "]")) else split_header(column.header)[1]
            header = f"{header} ({unit})" if unit and header != IGNORE else header
        else:
            header = layout.respelled(column.header)
            is_taken = split_header(header)[0] in given and not layout.headers
            header = column.header if is_taken else header
        own.append(
            column._replace(
                header=header, typed=column.typed or column.header * bool(key), key=key or ""
            )
        )
    return own


def _names(expected: Collection[str], mapping: TableMapping) -> Names:
    mapped = (split_header(unmarked(key))[0] for key in mapping.columns)
    return Names([*expected, *filter(None, mapped)])


def _no_header(file: str, expected: Collection[str]) -> StudyError:
    listed = ", ".join([*expected][:8]) + (", ..." if len(expected) > 8 else "")
    return StudyError(f"{file}: no header row names any of {listed}; add one")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLSX, _XLS))


def _sheet(content: bytes, file: str, names: Names) -> Sheet | None:
    if content.startswith(_XLS):
        raise StudyError(f"{file}: is an old (.xls) or locked workbook; save it as xlsx or CSV")
    if content.startswith(_XLSX):
        from tradespace.tables._workbook import workbook_sheet

        return workbook_sheet(content, file, names)
    return delimited_sheet(decode(content, file), file, names)


def _marks(width: int, body: list[Row], needed: Collection[int], delimiter: str) -> tuple[str, str]:
    """The decimal and thousands marks, as far as they are sure. They settle the likes of 1,200."""

    def shown_in(wanted: bool) -> str:
        places = [place for place in range(width) if (place in needed) == wanted]
        return marks_shown(row.cells[place] for row in body for place in places)

    shown = shown_in(True)
    if delimiter == "," and shown != ",":
        return ".", "," if shown == "." else ""
    if not shown:  # other columns may hold labels, so they can only confirm or unsettle it
        usual, elsewhere = "," if delimiter == ";" else ".", shown_in(False)
        shown = usual if elsewhere == usual or (usual, elsewhere) == (".", "") else ""
    return shown if len(shown) == 1 else "", ""


def refuse_repeats(columns: list[Column], file: str) -> None:
    seen = set()
    for name in (column.name for column in columns):
        if name in seen:
            raise StudyError(f"{file}: has two columns named {name[:80]}; remove one")
        seen.add(name)
