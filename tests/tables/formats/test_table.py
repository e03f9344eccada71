import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rotdash.report.wording import words
from rotdash.tables.formats import limits
from rotdash.tables.formats.table import load_table, read_table
from rotdash.tables.request import Request

NAMES = ["Länge", "T", "load", "y"]
VALUES = (np.random.default_rng(0).uniform([1, -5, 1000, 0], [2, 5, 3000, 1e-2], (12, 4))).round(5)


def rows(separator=",", write=repr):
    return "".join(separator.join(map(write, row)) + "\n" for row in VALUES.tolist())


def text(separator=",", write=repr):
    return separator.join(NAMES) + "\n" + rows(separator, write)


def comma(value):
    return repr(value).replace(".", ",")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def read(content, **options):
    return read_table(content.encode() if isinstance(content, str) else content, **options)


def prepare_runs(table, output, inputs):
    request = Request((output,), inputs=tuple(inputs))
    return request.dataset(table, request.settle(table))


CELLS = [NAMES, *VALUES.tolist()]
SAME = {
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "windows line ends": text().replace("\n", "\r\n") + "\x1a",
    "coloured": "\x1b[1;32m" + text().replace("\n", "\x1b[0m\n"),
    "old mac line ends": text().replace("\n", "\r"),
    "no last line end": text().rstrip(),
    "tabs": text("\t"),
    "bars": text(" | "),
    "spaces": text("   "),
    "tabs and spaces": text(" \t\t "),
    "space after comma": text(", "),
    "semicolons": text(";"),
    "semicolons and decimal commas": text(";", comma),
    "tabs and decimal commas": text("\t", comma),
    "spaces and decimal commas": text(" ", comma),
    "quoted decimal commas": text(",", lambda v: f'"{comma(v)}"'),
    "thousands commas": text(",", lambda v: f'"{v:,.5f}"'),
    "thousands points": text(";", lambda v: f"{v:,.5f}".translate({44: ".", 46: ","})),
    "thousands spaces": text(";", lambda v: f"{v:,.5f}".translate({44: "\u202f", 46: ","})),
    "fortran": text(" ", lambda v: f"{v:25.16E}".replace("E", "D")),
    "fortran with three exponent digits": text(
        " ", lambda v: f"{v!r:0<3}+000" if "e" not in repr(v) else repr(v)
    ),
    "typographic minus": text().replace("-", "−"),
    "full-width digits": text().replace("1", "１"),
    "empty rows": text().replace("\n", "\n\n  \n,,,\n"),
    "empty columns": "".join(f",{line},\n" for line in text().splitlines()),
    "spaces round names": text().replace("T,", " T ,"),
    "workbook": workbook(runs=CELLS),
    "workbook with an offset": workbook(runs=[[], *([None, *row] for row in CELLS)]),
    "workbook of text": workbook(runs=[list(map(str, row)) for row in CELLS]),
    "header in a comment": "# " + text(" "),
    "header in a comment that says so": "# Columns: " + text(" "),
    "header in a comment with commas": "%" + text(),
}
NOTED = {
    "cp1252": text().encode("cp1252"),
    "title": "Runs of 3 March, final\n\n" + text(),
    "title with as many words": "Runs of the beam\n" + text(" "),
    "title padded with commas": "Beam,,,\n,,,\n" + text(),
    "details above": "Rows,12\nSize,12,4,1\nExported,2024-03-01\n" + text(),
    "long preamble": "Solver,7\n" * 300 + text(),
    "comments": '# a "b c d\n! 1,2,3,4\n' + text().replace("\n1.", "\n// 9,9,9,9\n1.", 1),
    "comments above a header in a comment": "# made on a Monday\n# " + text(" "),
    "separator line": "sep=;\n" + text(";"),
    "units": ",".join(NAMES) + "\nm,K,N/m,-\n" + rows(),
    "units in brackets": " ".join(NAMES) + "\n[m] [K] [N] [1]\n" + rows(" "),
    "groups above": "Inputs,,,Output\n" + text(),
    "rule": " ".join(NAMES) + "\n--- --- --- ---\n" + rows(" "),
    "markdown": f"```\n|{'|'.join(NAMES)}|\n|---|---|---|---|\n"
    + "".join(f"|{line}|\n" for line in rows("|").splitlines())
    + "```\n",
    "joined files": text().replace(
        "\n" + rows().splitlines()[6], "\n" + text().split("\n")[0] + "\n" + rows().splitlines()[6]
    ),
    "totals": text() + "Mean,1.5,2.5,3.5\nEnd of file\n",
    "cover sheet": workbook(cover=[["Version", 2]], runs=CELLS),
}


@pytest.mark.parametrize("form", [*SAME, *NOTED])
def test_every_saved_form_gives_the_same_table(form):
    table = read({**SAME, **NOTED}[form])
    assert table.names == NAMES
    np.testing.assert_array_equal(table.runs().frame().to_numpy(), VALUES)
    assert bool(table.notes) == (form in NOTED) and not table.short
    assert len(table.aside) == {"empty rows": 13, "comments": 1, "totals": 1}.get(form, 0)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Température °C", "µ", "Größe", "y"], "cp1252"),
        (["Давление", "Температура", "Скорость", "y"], "cp1251"),
        (["圧力", "温度", "入口の速度", "y"], "cp932"),
        (["压力", "温度", "入口速度", "y"], "gbk"),
    ],
)
def test_legacy_code_pages(names, encoding):
    assert read((",".join(names) + "\n" + rows()).encode(encoding)).names == names


@pytest.mark.parametrize(
    "content", [rows(), rows(";", comma), "My runs\n" + rows(" "), workbook(a=CELLS[1:])]
)
def test_without_a_header_no_row_is_lost(content):
    table = read(content)
    assert table.names == ["x1", "x2", "x3", "x4"] and table.column("4") is table.column("X4")
    np.testing.assert_array_equal(table.frame().to_numpy(), VALUES)


@pytest.mark.parametrize(
    "columns", [[0, 1, 2, 3], [0, 1, 2, "y"], ["a", "b", 100, 200], ["#", "% load", "c", "d"]]
)
@pytest.mark.parametrize("index", [False, True])
def test_headers_that_look_like_something_else(columns, index):
    table = read(pd.DataFrame(VALUES, columns=columns).to_csv(index=index))
    assert table.names[index:] == list(map(str, columns))
    np.testing.assert_array_equal(table.frame().to_numpy()[:, index:], VALUES)


def test_row_names_without_a_header_of_their_own():
    numbered = "".join(f'"{i}" {line}\n' for i, line in enumerate(rows(" ").splitlines(), 1))
    table = read('"a a" "b" "c" "d"\n' + numbered)
    np.testing.assert_array_equal(table.column("a a").values, VALUES[:, 0])


def test_a_printed_data_frame_with_units_in_its_names():
    table = read(pd.DataFrame(VALUES, columns=["a [m]", "T (K)", "load", "y"]).to_string())
    assert table.names[1:] == ["a [m]", "T (K)", "load", "y"] and len(table.lines) == 12


def test_a_bad_first_row_is_not_taken_for_a_header():
    assert read("1.5,diverged,2.5,3.5\n" + rows()).lines.tolist() == list(range(1, 14))


def test_a_summary_under_the_row_numbers_is_not_a_run():
    table = read(pd.DataFrame(VALUES, columns=NAMES).to_csv() + "Mittelwert,1.5,0,2000,0.005\n")
    assert list(table.aside) == [12] and len(table.runs().lines) == 12


def test_quoted_cells_may_hold_separators_and_line_ends():
    table = read('"a, left","b\n(mm)",note\n1,2,"two\nlines"\n3,4,5" pipe\n5,6\n')
    assert table.names == ["a, left", "b (mm)", "note"] and table.lines.tolist() == [3, 5, 6]
    assert table.frame()["note"].tolist() == ["two\nlines", '5" pipe', ""] and not table.short


def test_repeated_names_are_told_apart():
    table = read("a,a,A\n1,2,3\n4,5,6\n")
    assert table.names == ["a", "a (column 2)", "A"] and table.column("A").values[0] == 3
    assert "More than one column is named a" in table.notes[0]


def test_a_single_row_or_column_is_a_table():
    assert read("a,b\n1.5,2\n").frame().to_dict("list") == {"a": [1.5], "b": [2]}
    assert read("inlet speed\n1.5\n2\n").frame().to_dict("list") == {"inlet speed": [1.5, 2]}


def test_a_category_is_one_however_its_accents_are_encoded():
    assert set(read("wood,y\n" + "ch\u00eane,1\nche\u0302ne,2\n" * 3).column("wood").levels()) == {"chêne"}


def test_labels_keep_their_digits():
    labels = ["007", "12345678901234567891", "1_2"]
    assert read("id,k,x\n007,1_2,1\n12345678901234567891,1_2,2\n").frame().to_numpy()[
        :, :2
    ].ravel().tolist() == [labels[i] for i in (0, 2, 1, 2)]


def test_three_decimals_are_not_thousands():
    for content in (
        "a;b\n1,234;5,678\n",
        "a,b\n1.234,5.678\n",
        workbook(a=[["a", "b", "c"], [1.234, 5.678, "0,5"]]),
    ):
        assert read(content).frame().to_numpy()[0, :2].tolist() == [1.234, 5.678]


@pytest.mark.parametrize(
    "marker", ["", "NaN", "-nan(ind)", "inf", "n/a", "#DIV/0!", "1.#QNAN", "*****", "diverged"]
)
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 3), (5, 0), (11, 3)])
def test_a_failed_run_is_left_out_and_named(marker, row, column):
    cells = [list(map(str, line)) for line in CELLS]
    cells[row + 1][column] = marker
    data = prepare_runs(read("\n".join(map(",".join, cells))), "y", NAMES[:3])
    np.testing.assert_array_equal(data.single().u, np.delete(VALUES[:, 3], row))
    assert f"line {row + 2} (row {row + 1}: {NAMES[column]} is {marker or 'empty'})" in words(data.notes[0])


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("row", [0, 4, 11])
def test_a_short_row_is_left_out_although_the_chosen_columns_seem_filled(separator, row):
    lines = text(separator).splitlines()
    lines[row + 1] = lines[row + 1].partition(separator)[2]
    data = prepare_runs(read("\n".join(lines)), "T", ["Länge"])
    assert len(data.u) == 11 and f"line {row + 2} (row {row + 1}: too few values)" in words(data.notes[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("a,b,y\n", "no rows of numbers"),
        (text(",", comma), "line 1 has 4 names, but line 2 has 8 values"),
        (text() + "1,2,3,4,5\n", "line 14 has 5 values, but the table has 4 columns"),
        (text() + '1,2,"3,4\n' + rows(), "line 14 opens a quotation mark"),
        (text() + "1,2,about 3,4\n", "line 14, column load: 'about 3' is not a number"),
        (text() + "1,2,10³,4\n", "'10³' is not a number"),
        (text(",", lambda v: f"({-v})" if v < 0 else repr(v)), r"column T: '\(.*\)' is not a number"),
        (text(";") + "1;2;3,5;4\n", "line 14, column load: '3,5' has another decimal mark"),
        (text() + ",".join(NAMES[::-1]) + "\n" + rows(), "line 14 .* another order"),
        ("Länge\tT\tload\ty\n" + "1,234\t1\t2\t3\n" * 4, "'1,234', where the mark may stand for"),
        ("Länge,T,load,y\n" + "1,steel,2,3\n" * 4, "column T has no numbers: it holds text such as 'steel'"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as .xlsx"),
        (b"\x89PNG" + bytes(99), "binary data"),
        (text().encode("utf-16")[:-1], "not valid utf-16"),
        (workbook(a=[NAMES, *[[1, 2, 3, "=A2*2"]] * 4]), "formulas have values only once"),
        (workbook(a=CELLS)[:-50], "damaged"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_an_ambiguous_or_broken_table_gets_its_cause(content, message):
    with pytest.raises(ValueError, match=message):
        prepare_runs(read(content), "y", NAMES[:3])


def test_a_sheet_can_be_chosen():
    content = workbook(first=CELLS, second=[["a", "b"], [1, 2], [3, 4]])
    assert read(content).sheets == ("first", "second") and read(content, sheet="Second").names == ["a", "b"]
    with pytest.raises(ValueError, match="no sheet 'third'; its sheets are first, second"):
        read(content, sheet="third")


def test_the_stated_limits_are_read():
    assert len(read("a,b\n" + "1,2\n" * limits.MAX_ROWS).lines) == limits.MAX_ROWS >= 100_000
    assert len(read(("1," * (limits.MAX_COLUMNS - 1) + "1\n") * 3).columns) == limits.MAX_COLUMNS


def test_tables_beyond_the_limits_are_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(50 * limits.MAX_BYTES)
    with pytest.raises(ValueError, match=r"huge\.csv: .* 100,000,000 bytes"):
        load_table(tmp_path / "huge.csv")
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<row><c><v>1</v></c></row>" * 2 * limits.MAX_ROWS)
    for content, what in [
        ("1,2\n" * 2 * limits.MAX_ROWS, "200,000 rows"),
        (packed.getvalue(), "200,000 rows"),
        (("1," * 150_000 + "1\n") * 3, "101,000 columns"),
    ]:
        with pytest.raises(ValueError, match=what):
            read(content)
    wide = read(("1," * 600 + "1\n") * 3)
    with pytest.raises(ValueError, match="500 inputs"):
        prepare_runs(wide, "x1", wide.names[1:])


def test_damaged_text_is_read_or_refused_but_never_crashes():
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(400):
        characters = list(text(rng.choice([",", " ", ";"]))[: rng.integers(1, 150)])
        for place in rng.integers(len(characters), size=rng.integers(12)):
            characters[place] = rng.choice(list('\n\n",;\t #-.a1'))
        try:
            outcomes.add(len(read("".join(characters)).frame()) > 0)
        except ValueError as error:
            assert "line" in str(error) or "no rows" in str(error) or "empty" in str(error)
    assert outcomes == {True}
