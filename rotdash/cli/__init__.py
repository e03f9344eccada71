"""The `rotdash` command. It exits with 0, or with 2 for bad input."""

import sys
import warnings
from typing import Any

import click

from rotdash.cli.console import spell_out_the_unprintable
from rotdash.cli.export import export_command
from rotdash.cli.fit import fit_command
from rotdash.cli.planning import design_command, suggest_command
from rotdash.cli.predict import predict_command
from rotdash.cli.presets import presets_command
from rotdash.cli.report import report_command
from rotdash.cli.reproduce import reproduce_command
from rotdash.cli.run import run_command
from rotdash.cli.serve import serve_command
from rotdash.cli.study import study_command

_OWN, _METHOD, _BOTH = "For your own simulator", "For the method's test problems", "For both, in a browser"
_PURPOSES = {"serve": _BOTH} | dict.fromkeys(("run", "study", "presets", "reproduce"), _METHOD)
"""The heading of a command in the help. Any other is for your own simulator."""


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    """Groups its help by purpose, and shows errors and warnings as plain lines on standard error."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for purpose in (_OWN, _METHOD, _BOTH):
            with formatter.section(purpose):
                formatter.write_dl(
                    [
                        (name, command.get_short_help_str(limit=sys.maxsize))
                        for name, command in sorted(self.commands.items())
                        if _PURPOSES.get(name, _OWN) == purpose
                    ]
                )

    def main(self, *args: Any, **options: Any) -> Any:
        spell_out_the_unprintable()
        return super().main(*args, **options)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise
            except (ValueError, OSError) as error:
                raise _BadInput(str(error)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(package_name="rotdash")
def main() -> None:
    """Polynomial surrogates from few simulator runs, by rotating the inputs."""


main.add_command(serve_command)
main.add_command(run_command)
main.add_command(study_command)
main.add_command(presets_command)
main.add_command(reproduce_command)
main.add_command(fit_command)
main.add_command(predict_command)
main.add_command(design_command)
main.add_command(suggest_command)
main.add_command(report_command)
main.add_command(export_command)
