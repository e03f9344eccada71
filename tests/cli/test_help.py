import re

from click.testing import CliRunner

from rotdash.cli import main


def test_help_lists_each_command_once_under_its_purpose_and_cuts_no_summary_short():
    text = CliRunner().invoke(main, ["--help"]).stdout
    sections = {
        title: set(re.findall(r"^  (\w+)  ", body, re.MULTILINE))
        for title, body in re.findall(r"^(\S.*):\n((?:  .*\n)+)", text, re.MULTILINE)
    }
    assert sections["For the method's test problems"] == {"run", "study", "presets", "reproduce"}
    assert sections["For your own simulator"] >= {"design", "fit", "predict", "suggest", "export"}
    assert sorted(name for names in sections.values() for name in names) == sorted(main.commands)
    assert "..." not in text.partition("Options:")[2]
