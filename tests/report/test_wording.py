"""Every kind of warning has words, and its remedy suits where it is read."""

import re

import pytest

from rotdash.core.notes import Kind, Note
from rotdash.report.wording import Front, q_squared, sentences, words

DESIGN = {"allowance": 0.3, "levels": 2}
PAIR = {"correlation": 0.8, "pairs": 3, "as_asked": False}
SOME = {"count": 2, "of": 40}
PLACE = {"of": 40, "ranges": [[0.8, None], ["oak", "oak"]]}
VALUES = {
    Kind.UNSURE_ROLE: {"role": "input"},
    Kind.INCOMPLETE_ROWS: {"first": [(6, "row 5", "a is empty")], "predicting": False, "of": 40},
    Kind.CONSTANT_INPUT: {"value": 1.5},
    Kind.UNSEEN_CATEGORY: {"levels": ["oak"]},
    Kind.ALIKE_CATEGORIES: {"levels": ["oak", "Oak"]},
    Kind.OUTSIDE_DISTRIBUTION: {"distribution": "uniform from 0 to 1", **SOME},
    Kind.NARROW_RUNS: {"distribution": "uniform from 0 to 1", "low": 0.4, "high": 0.6},
    Kind.ONE_AT_A_TIME: DESIGN,
    Kind.MORRIS_PATHS: DESIGN,
    Kind.FEW_LEVELS: DESIGN,
    Kind.LONG_FORM: {"runs": 10, "of": 40},
    Kind.FIXED_SUM: {"total": 1.0},
    Kind.CORRELATION_FOLLOWED: PAIR,
    Kind.CORRELATION_IGNORED: PAIR,
    Kind.FAILURE_CODE: {"codes": [-999.0], "of": 40, "ranges": [[0.8, None], ["oak", "oak"]]},
    Kind.MISSING_VALUES: {},
    Kind.MARKED_FAILED: {"column": "status", "marks": ["diverged"], **PLACE},
    Kind.MAYBE_STATUS: {},
    Kind.NO_RESULT: PLACE,
    Kind.STILL_TO_RUN: {},
    Kind.JUMP_TO_ZERO: PLACE,
    Kind.TWO_CLUSTERS: {"ranges": [[1000.0, 2000.0], [1.0, 2.0]]},
    Kind.BREAKDOWN: {"actual": [5.0, 6.0], "expected": [1.0, 2.0], "unit": 1.0, **PLACE},
    Kind.ROW_ORDER: {"how": "step", "size": 0.4, "ranges": [[60.0, None]]},
    Kind.PASSED_OVER: {"how": "step", "size": 0.4, **PLACE},
    Kind.UNEVEN_ERRORS: {"sizes": [0.9, 0.1], **PLACE},
    Kind.BOUND_FOUND: {"side": "floor", "value": 0.0, **SOME},
    Kind.BOUND_SHARED: {"side": "floor", "value": 0.0},
    Kind.WRAPPED_ANGLE: {"turn": 360.0, "low": 0.1, "high": 359.0, "now": [-20.0, 20.0]},
    Kind.CONSTANT_OUTPUT: {},
    Kind.UNEQUAL_COPIES: {},
    Kind.NOISE: {"noise": 0.5, "std": 2.0},
    Kind.OUTLIERS: {"actual": [5.0, 6.0], "expected": [1.0, 2.0], "unit": 1.0, "error": 0.01},
    Kind.REGION_FOLLOWED: {"empty": 0.2, "limits": []},
    Kind.REGION_IGNORED: {"empty": 0.2, "limits": []},
    Kind.CHOSEN_LEVELS: {"levels": [5, 7]},
    Kind.RUNS_IN_SEQUENCE: {"how": "out", "row": 20},
    Kind.WEIGHTS_USED: {"column": "weight"},
    Kind.WEIGHTS_IGNORED: {"column": "weight"},
    Kind.FAR_FROM_RUNS: SOME,
    Kind.POOR_FIT: {
        "errors": [0.9],
        "misclassified": [float("nan")],
        "grades": ["poor"],
        "of": 1,
        "outliers": False,
    },
    Kind.BETTER_ROTATION: {"error": 0.2, "rotation": 3, "its": 0.1},
    Kind.ZERO_COEFFICIENTS: {},
    Kind.TOO_MANY_COMPONENTS: {"most": 40, "alone": 300},
    Kind.RUNS_UNKNOWN: {},
    Kind.BEYOND_THE_RUNS: {"share": 0.3, "range": [0.0, 1.0]},
    Kind.NEW_COMBINATIONS: {"share": 0.3},
    Kind.SUM_BINDS: {},
    Kind.EXTRAPOLATION: {"observed": True, "range": [0.0, 1.0], "ignored": False, **SOME},
    Kind.HEADER_ASSUMED: {},
    Kind.BELOW_SUPPORT: {"lines": [6], "distribution": "log-uniform from 1 to 2"},
    Kind.DESIGN_LACKS_CATEGORY: {"levels": ["oak"]},
    Kind.DESIGN_REPEATS: SOME,
    Kind.OTHER: {"text": "As an old file had it."},
}
FLAG, ARGUMENT = r"--[a-z]|rotdash [a-z]", r"\w=\S|`|rd\."


def example(kind):
    return Note.of(kind, ["load", "wood"], [4, 9], **VALUES[kind])


@pytest.mark.parametrize("kind", Kind)
def test_every_kind_has_words_that_name_nothing_of_another_front_end(kind):
    python, command, page = (words(example(kind), front) for front in Front)
    assert all(text.endswith(".") and not re.search(r"[{}]|  ", text) for text in (python, command, page))
    assert not re.search(f"{FLAG}|{ARGUMENT}", page) and not re.search(ARGUMENT, command)
    assert kind == Kind.UNSURE_ROLE or not re.search(FLAG, python)  # only a table's columns have roles


@pytest.mark.parametrize(
    ("kind", "remedies"),
    [
        (Kind.CORRELATION_FOLLOWED, ['correlation="none"', "--correlation none", "the correlation to None"]),
        (Kind.OUTLIERS, ["`suspects`", "--exclude 5,10.", "leave them out."]),
        (Kind.BETTER_ROTATION, ["rotations=3", "--rotations 3", "3 rotations"]),
    ],
)
def test_a_remedy_is_an_argument_a_flag_or_a_control(kind, remedies):
    for front, remedy in zip(Front, remedies, strict=True):
        assert remedy in words(example(kind), front)


def test_what_outputs_share_is_said_once():
    notes = [example(Kind.CONSTANT_OUTPUT).about(name) for name in "ab"]
    assert sentences(notes, "ab") == [f"Every output: {words(notes[0])}"]
    assert sentences(notes, "abc") == [f"a, b: {words(notes[0])}"]


@pytest.mark.parametrize(
    ("error", "text"), [(0.5, "= 0.75"), (0.02, "= 0.9996"), (0, "> 0.9999"), (2, "< 0")]
)
def test_q_squared_is_one_less_the_squared_relative_rmse(error, text):
    assert q_squared(error) == f"Q² {text}"
