"""The Your data page names its controls, and never a flag or an argument."""

import re

import pytest

from tests.dashboard.test_your_data import CSV, Visitor


@pytest.mark.parametrize(
    ("actions", "said"),
    [
        ([("exclude", "", "first")], "“Rows to leave out” takes"),
        ([("distribution", "a", "1: 0.7, 2: 0.7")], "accepted: the probabilities"),
        ([("distribution", "a", "uniform(7, 8)")], "check the parameters."),
        ([("bounds", "", "given"), ("bound", 0, "9"), ("bound", 1, "0")], "floor must lie below"),
        ([("correlation", "", "given"), ("pair", "0 2", "3")], "between −1 and 1"),
        ([], "its encoding under"),
        ([("encoding", "", "utf-8")], "another encoding under"),
    ],
)
def test_a_complaint_names_a_control(actions, said):
    visitor = Visitor().open("runs.csv", CSV.replace(b"y", "é".encode("cp1252")))
    for action in actions:
        visitor.act(*action)
    text = re.sub("<[^>]*>", " ", visitor.text) + visitor.sentence
    assert said in text and not re.search(r"--[a-z]|inputs:|scipy", text)
