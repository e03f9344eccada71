"""Flags that several commands share."""

import click

workers_option = click.option("--workers", type=int, help="Local workers. [default: one for each core]")
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
