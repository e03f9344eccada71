import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from rotdash.cli import main


@pytest.mark.parametrize("charset", ["cp1252", "cp437"])
def test_a_console_that_lacks_greek_gets_it_spelled_out(tmp_path, charset):
    X = np.random.default_rng(0).random((20, 2))
    pd.DataFrame({"Δp": X[:, 0], "温度": X[:, 1], "y": X @ [1, -2]}).to_csv(tmp_path / "t.csv", index=False)
    runner, command = (
        CliRunner(charset=charset),
        ["fit", str(tmp_path / "t.csv"), "--output", "y", "--order", "1"],
    )
    result = runner.invoke(main, command)
    assert result.exit_code == 0
    assert all(text in result.stdout for text in ("Deltap", "l1-l2", r"\u6e29"))
    assert list(json.loads(runner.invoke(main, [*command, "--json"]).stdout)["laws"]) == ["Δp", "温度"]
    for name in main.commands:
        assert runner.invoke(main, [name, "--help"]).exit_code == 0
