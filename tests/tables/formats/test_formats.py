"""Files that programs write: arrays, Parquet, logs and workbooks with a layout."""

import io
import pickle
import re
import tracemalloc
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io

from rotdash.tables.columns import decide
from rotdash.tables.formats import limits
from rotdash.tables.formats.table import read_table

X = np.random.default_rng(0).uniform(1, 2, (30, 3)).round(6)
Y = np.column_stack([X @ [1, 2, 3], X.prod(axis=1)]).round(6)
BOTH = np.hstack([X, Y])
FRAME = pd.DataFrame(BOTH, columns=["a", "b", "c", "sum", "product"])


def saved(write, *args, **options):
    write(file := io.BytesIO(), *args, **options)
    return file.getvalue()


def npz(**arrays):
    return saved(np.savez_compressed, **arrays)


def mat(**arrays):
    return saved(scipy.io.savemat, arrays, do_compression=True)


NUMBERED, NAMES = ["x1", "x2", "x3", "y1", "y2"], list(FRAME)
VECTORS = {name: FRAME[name].to_numpy() for name in FRAME}
ARRAYS = {
    "npy": (saved(np.save, np.asfortranarray(BOTH)), ["x1", "x2", "x3", "x4", "x5"]),
    "npy with fields": (saved(np.save, FRAME.to_records(index=False)), NAMES),
    "parquet": (saved(FRAME.to_parquet), NAMES),
    "parquet with lists": (
        saved(FRAME[["a", "b", "c"]].assign(y=list(Y)).to_parquet),
        [*"abc", "y_1", "y_2"],
    ),
    "mat structure": (mat(runs=VECTORS), NAMES),
    "mat array of structures": (mat(runs=FRAME.to_records(index=False)), NAMES),
    "mat cell array of names": (mat(data=BOTH, names=np.array(NAMES, dtype=object)), NAMES),
    **{
        f"{write.__name__} {form}": (write(**arrays), names)
        for write in (npz, mat)
        for form, (arrays, names) in {
            "results first": ({"Y": Y, "X": X}, NUMBERED),
            "a column for each run": ({"X": X.T, "Y": Y.T}, NUMBERED),
            "with bounds": ({"low": np.ones(3), "high": np.full(3, 2), "X": X, "Y": Y, "seed": 1}, NUMBERED),
            "vectors": (VECTORS, NAMES),
            "with names": ({"data": BOTH, "names": NAMES}, NAMES),
        }.items()
    },
}


@pytest.mark.parametrize("form", ARRAYS)
def test_arrays_give_the_same_table(form):
    content, names = ARRAYS[form]
    table = read_table(content)
    assert table.names == names and decide(table).inputs == names[:3]
    np.testing.assert_array_equal(table.frame().to_numpy(), BOTH)
    assert ("low, high, seed" in " ".join(table.notes)) == ("bounds" in form)


def test_a_curve_is_named_by_its_abscissa_and_a_field_is_laid_flat():
    t = np.linspace(0, 1, 101)
    table = read_table(npz(X=X, U=np.outer(Y[:, 0], t), t=t))
    assert table.names[3:5] == ["U at t=0", "U at t=0.01"] and len(table.lines) == 30
    field = read_table(saved(np.save, np.arange(360.0).reshape(30, 4, 3)))
    assert field.frame().to_numpy()[1].tolist() == list(range(12, 24)) and "4×3" in field.notes[0]


def test_parquet_keeps_categories_switches_and_gaps():
    frame = FRAME.assign(kind=["oak", "ash", None] * 10, on=X[:, 0] > 1.5, n=pd.array([1, None] * 15))
    table = read_table(saved(frame.set_axis(np.arange(30) ** 2).to_parquet))
    assert table.column("kind").levels()[:3].tolist() == ["oak", "ash", None]
    assert table.column("on").levels().tolist() == (X[:, 0] > 1.5).tolist()
    assert np.isnan(table.column("n").values[1]) and table.columns[-1].role == "label"


def test_nothing_is_unpickled(monkeypatch):
    objects = np.array([{"a": 1}] * 30)
    alone, beside = saved(np.save, objects), npz(X=X, y=Y[:, 0], settings=objects)
    monkeypatch.setattr(pickle, "load", pytest.fail)
    with pytest.raises(ValueError, match="never unpickled"):
        read_table(alone)
    assert "Skipped settings" in read_table(beside).notes[0]


@pytest.mark.parametrize("form", ["npy", "npz vectors", "mat vectors", "parquet"])
def test_a_file_cut_short_is_called_damaged(form):
    with pytest.raises(ValueError, match="damaged"):
        read_table(ARRAYS[form][0][:-40])


def test_forms_that_are_not_read_say_how_to_save():
    with pytest.raises(ValueError, match="-v7"):
        read_table(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400))
    with pytest.raises(ValueError, match="real and imaginary"):
        read_table(npz(X=X, y=Y * 1j))


def test_a_large_array_is_refused_before_it_is_unpacked(monkeypatch):
    header = saved(
        np.lib.format.write_array_header_1_0,
        {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)},
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("X.npy", header)
    zeros = np.zeros((20_000, 100))
    files = [header, packed.getvalue(), npz(X=zeros), saved(pd.DataFrame(zeros).to_parquet)]
    monkeypatch.setattr(limits, "MAX_CELLS", 10**6)
    tracemalloc.start()
    try:
        for content in files:
            with pytest.raises(ValueError, match="cells, which is the limit"):
                read_table(content)
        assert tracemalloc.get_traced_memory()[1] < zeros.nbytes / 4
        with pytest.raises(ValueError, match="cells, which is the limit"):
            read_table(mat(X=zeros))
        monkeypatch.setattr(limits, "MAX_ARRAY_BYTES", 10**6)
        with pytest.raises(ValueError, match="bytes unpacked"):
            read_table(mat(inside={"X": zeros}))
    finally:
        tracemalloc.stop()


def lines(rows):
    return "".join(f"{row}\n" for row in rows).encode()


@pytest.mark.parametrize("separator", ["\t", ";", ",", "|"])
@pytest.mark.parametrize("label", ["run {}", "{} mm steel plate", "case {} of 30"])
def test_labels_may_have_spaces_and_numbers(separator, label):
    frame = FRAME.rename(columns={"a": "inlet speed"}).assign(label=[label.format(i) for i in range(30)])
    for columns in (list(frame), list(frame)[::-1]):
        table = read_table(frame[columns].to_csv(sep=separator, index=False).encode())
        assert table.names == columns and not table.notes
        np.testing.assert_array_equal(table.column("sum").values, Y[:, 0])


@pytest.mark.parametrize("layout", ["{:<25}", "{:>25}", "{:<18}"])
@pytest.mark.parametrize("sign", ["% ", "# ", ""])
def test_aligned_names_may_have_spaces(layout, sign):
    names = ["width (mm)", "plate height (mm)", "E", "Peak stress (MPa)", "tip sag"]
    header = layout.format(sign + names[0]) + "".join(map(layout.format, names[1:]))
    above = ["% Model:              bracket.mph", "% Table:              Table 1 - Global Evaluation 1"]
    table = read_table(lines([*above, header, *("".join(map(layout.format, row)) for row in BOTH.tolist())]))
    assert table.names == names
    np.testing.assert_array_equal(table.frame().to_numpy(), BOTH)


@pytest.mark.parametrize("interfaces", [["NO_ID"], ["fine", "coarse"]])
def test_dakotas_tabular_file(interfaces):
    rows = [
        f"{i + 1:<8} {interfaces[i % len(interfaces)]:>9} " + " ".join(f"{x:14}" for x in row)
        for i, row in enumerate(BOTH)
    ]
    table = read_table(
        lines(["%eval_id interface      uuv_1   uuv_2   load response_fn_1 response_fn_2 ", *rows])
    )
    roles = decide(table)
    assert (roles.inputs, roles.results) == (["uuv_1", "uuv_2", "load"], ["response_fn_1", "response_fn_2"])
    assert not table.notes and len(table.lines) == 30


@pytest.mark.parametrize("encoding", ["utf-16-le", "cp1252"])
def test_a_log_of_steps(encoding):
    steps = [(r, t) for r in ("470", "4.7k", "1Meg") for t in (-40, 27)]
    log = [
        "Circuit: * divider.asc",
        *(f".step r1={r} temp={t}°C" for r, t in steps),
        "\nMeasurement: vout\n  step\tMAX(v(out))\tFROM\tTO",
        *(f"     {k}\t{'failed' if k == 2 else k / 4}\t0\t0.01" for k in range(1, 7)),
        "\nMeasurement: gain\n  step\tv(out)\tat",
        *(f"     {k}\t(-{k}.5dB,{k}0°)\t1000" for k in range(1, 7)),
        "\nDate: Mon Mar 03 2025\n3 warnings\nTotal elapsed time: 0.2 seconds.",
    ]
    table = read_table("\r\n".join(log).encode(encoding))
    assert (decide(table).inputs, decide(table).results) == (["r1", "temp"], ["vout", "gain", "gain phase"])
    assert table.frame().to_numpy()[3].tolist() == [4700, 27, 1, -4.5, 40]
    assert table.column("r1").values[-1] == 1e6 and np.isnan(table.column("vout").values[1])
    with pytest.raises(ValueError, match="no measurement"):
        read_table(lines(log[:7]))


def book(header, merges=(), rows=BOTH):
    workbook = openpyxl.Workbook()
    for row in [*header, *rows.tolist()]:
        workbook.active.append(row)
    for cells in merges:
        workbook.active.merge_cells(cells)
    return workbook


@pytest.mark.parametrize(
    ("header", "merges", "names"),
    [
        ([["Beam study"], NAMES], ["A1:E1"], NAMES),
        ([["Inputs", None, None, "Results"], NAMES], ["A1:C1", "D1:E1"], NAMES),
        ([["a", "b", "c", "Totals"], [None] * 3 + NAMES[3:]], ["A1:A2", "B1:B2", "C1:C2", "D1:E1"], NAMES),
        (
            [["a", "b", "c", "T"], [None] * 3 + [0.5, 10]],
            ["A1:A2", "B1:B2", "C1:C2", "D1:E1"],
            [*"abc", "T 0.5", "T 10"],
        ),
        (
            [["a", "Lift", None, "Drag"], [None, *["min", "max"] * 2]],
            ["B1:C1", "D1:E1"],
            ["a", "Lift min", "Lift max", "Drag min", "Drag max"],
        ),
        ([["Size", None, None, "sum", "product"]], ["A1:C1"], ["Size 1", "Size 2", "Size 3", *NAMES[3:]]),
    ],
)
def test_merged_headers(header, merges, names):
    table = read_table(saved(book(header, merges).save))
    assert table.names == names
    np.testing.assert_array_equal(table.frame().to_numpy(), BOTH)


def test_headings_give_the_roles_and_a_merged_value_holds_for_its_rows():
    table = read_table(saved(book([["Inputs", None, "Results"], NAMES], ["A1:B1", "C1:E1", "A3:A5"]).save))
    assert decide(table).inputs == ["a", "b"] and table.column("a").values[:3].tolist() == [X[0, 0]] * 3


def test_what_a_workbook_hides_is_said():
    workbook = book([NAMES])
    for line in (3, 4, 5, 9):
        workbook.active.row_dimensions[line].hidden = True
    workbook.active.column_dimensions["B"].hidden = True
    old = workbook.create_sheet("old", 0)
    for row in (2 * BOTH).tolist():
        old.append(row)
    workbook.active, old.sheet_state = 1, "hidden"
    table = read_table(saved(workbook.save))
    np.testing.assert_array_equal(table.frame().to_numpy(), BOTH)
    assert all(
        words in " ".join(table.notes) for words in ("old (hidden)", "hidden columns", "--exclude 2-4,8")
    )


@pytest.mark.parametrize(
    ("name", "encoding"), [("Długość", "cp1250"), ("Πίεση", "cp1253"), ("Ağırlık", "cp1254")]
)
def test_a_code_page_can_be_given_and_a_guess_names_the_flag(name, encoding):
    content = FRAME.rename(columns={"a": name}).to_csv(index=False).encode(encoding)
    table = read_table(content, encoding=encoding)
    assert table.names[0] == name and not table.notes and "--encoding" in read_table(content).notes[0]
    with pytest.raises(ValueError, match="not utf-8"):
        read_table(content, encoding="utf-8")


@pytest.mark.parametrize("write", [npz, mat])
@pytest.mark.parametrize("name", ["{}_{}", "{}{}", "{1}_{0}"])
@pytest.mark.parametrize("cut", [15, 20])
def test_training_and_test_runs_are_joined(write, name, cut):
    parts = {"test": slice(cut, None), "train": slice(cut)}
    whole = {"X": X, "y": Y[:, 0]}
    table = read_table(write(**{name.format(k, p): v[s] for p, s in parts.items() for k, v in whole.items()}))
    np.testing.assert_array_equal(table.frame().to_numpy(), BOTH[:, :4])
    assert decide(table).results == ["y"] and "joined" in table.notes[0]


def test_test_inputs_without_results_are_no_runs():
    table = read_table(mat(X_train=X[:20], y_train=Y[:20, 0], X_test=X[20:]))
    np.testing.assert_array_equal(table.frame().to_numpy(), BOTH[:20, :4])
    assert "X_test" in table.notes[0]


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_parquet_text_may_be_delta_encoded(encoding):
    frame = FRAME.assign(wood=["oak", "ash"] * 15)
    table = read_table(saved(frame.to_parquet, use_dictionary=False, column_encoding={"wood": encoding}))
    assert table.column("wood").levels().tolist() == frame["wood"].tolist()


def test_parquets_checksums_are_verified():
    content = saved(FRAME.to_parquet, write_page_checksum=True, compression=None, write_statistics=False)
    with pytest.raises(ValueError, match="damaged"):
        read_table(content.replace(X[3, 0].tobytes(), X[4, 0].tobytes()))


def test_large_ids_keep_their_digits_in_arrays():
    ids = 2**60 + np.arange(30)
    with_gap = pd.array([*ids[:-1], None], dtype="Int64")
    for content in (npz(id=ids, a=X[:, 0]), saved(FRAME.assign(id=with_gap).to_parquet)):
        assert read_table(content).column("id").written()[:29] == list(map(str, ids[:29]))


def test_a_damaged_npy_header_is_refused_in_words():
    content = saved(np.save, BOTH)
    for place in range(6, 80):
        for byte in b'("\0-0':
            with suppress(ValueError):
                read_table(content[:place] + bytes([byte]) + content[place + 1 :])


def test_a_strict_open_xml_workbook():
    usual = zipfile.ZipFile(io.BytesIO(saved(book([NAMES]).save)))
    with zipfile.ZipFile(strict := io.BytesIO(), "w") as archive:
        for name in usual.namelist():
            namespace = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006"
            archive.writestr(name, re.sub(namespace, rb"purl.oclc.org/ooxml/\1", usual.read(name)))
    np.testing.assert_array_equal(read_table(strict.getvalue()).frame().to_numpy(), BOTH)


def test_a_workbooks_numbers_are_written_back_as_they_are():
    table = read_table(saved(book([["a", "b"]], rows=np.array([[1.234, 2], [5.678, 3]])).save))
    assert table.column("a").written() == ["1.234", "5.678"]


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("places", [[0], [1], [3], [0, 1], [1, 3]])
def test_a_ditto_mark_is_the_cell_above(separator, places):
    rows = [["oak", "dry", str(i + 0.5), "ok"] for i in range(5)]
    marked = [
        ['"' if k in places and i in (1, 2, 4) else c for k, c in enumerate(row)]
        for i, row in enumerate(rows)
    ]
    table = read_table(lines(map(separator.join, [["wood", "state", "y", "note"], *marked])))
    assert table.written().to_numpy().tolist() == rows and "ditto" in table.notes[0]


def test_stray_quotation_marks_on_neighbouring_rows_swallow_neither():
    with pytest.raises(ValueError, match="line 3 opens a quotation mark"):
        read_table(b'a,note,y\n1,ok,2\n2,"big,3\n3,"small,4\n4,ok,5\n')
