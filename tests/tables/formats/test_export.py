import csv
import io

import numpy as np
import pandas as pd
import pytest

from rotdash.tables.example import DISTRIBUTIONS, EXAMPLES, borehole
from rotdash.tables.formats.export import to_csv, to_csv_file
from rotdash.tables.formats.table import read_table


def test_text_that_a_spreadsheet_would_run_is_marked_as_text():
    words = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "a,=1", "<b>x</b>"]
    rows = list(csv.reader(io.StringIO(to_csv(pd.DataFrame({"=1+1": words, "x": -1.5})))))
    assert rows[0] == ["'=1+1", "x"] and {row[1] for row in rows[1:]} == {"-1.5"}
    assert [row[0] for row in rows[1:]] == [f"'{word}" for word in words[:5]] + words[5:]


def test_an_export_reads_back_with_every_name_and_digit():
    values = np.random.default_rng(0).normal(size=(20, 4)) * [1e-300, 1, 1e3, 1e300]
    values[3, 1] = np.nan
    frame = pd.DataFrame(values, columns=["=1+1", "Größe", 'a "b", c', "$$x$$"])
    pd.testing.assert_frame_equal(read_table(to_csv_file(frame)).frame(), frame, check_exact=True)


def test_the_example_follows_the_borehole_formula():
    frame = read_table(EXAMPLES["borehole"].table()).frame()
    np.testing.assert_allclose(frame["Flow"], borehole(frame[list(DISTRIBUTIONS)].to_numpy()), atol=1e-6)
    # The well's own resistance dominates, which leaves Darcy's law for a pipe.
    head, area = frame["Upper head"] - frame["Lower head"], np.pi * frame["Borehole radius"] ** 2
    darcy = frame["Conductivity"] * area * head / frame["Borehole length"]
    assert frame["Flow"].to_numpy() == pytest.approx(darcy.to_numpy(), rel=0.03)
