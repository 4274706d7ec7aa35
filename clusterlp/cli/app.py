"""The program `clusterlp`: its commands, their arguments, and how errors end it.

Each command imports its machinery itself, so that `--help` is instant.
"""

import io
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

from clusterlp import __version__
from clusterlp.cli.console import note
from clusterlp.cli.flags import example, with_flags
from clusterlp.cli.startup import start_numba_quickly
from clusterlp.options import SolveOptions, parse_options
from instances.messages import printable
from instances.options import ReadOptions

# The research commands belong to the harness, which `solve` and `check` never import.
_FORWARDED = dict.fromkeys(["run", "lemmas", "prove", "worst-case", "bench"], "harness.cli")
_WRITTEN = ".csv, .tsv, .parquet, .arrow, .xlsx, .json or .edits; - prints it."
_IN_PARTS = "With --workers or --scheduler, .parquet or no suffix gives a folder of parts."

InputFile = Annotated[Path, Argument(metavar="FILE", help="The graph, or - for standard input.")]


class _Commands(TyperGroup):
    """The commands of this file, and those that `_FORWARDED` names."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list({**self.commands, **_FORWARDED})

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.commands:  # All are loaded, so that a typo gets its suggestion.
            for module in set(_FORWARDED.values()):
                self.commands.update(typer.main.get_group(import_module(module).app).commands)
        return super().get_command(ctx, cmd_name)


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(
    invoke_without_command=True, epilog=example("solve edges.csv --certify -o clusters.csv")
)
def start(
    context: typer.Context,
    version: Annotated[bool, Option("--version", help="Print the version.")] = False,
) -> None:
    """Correlation clustering that shows how good each answer is."""
    if version or not context.invoked_subcommand:
        print(f"clusterlp {__version__}" if version else context.get_help())
        raise typer.Exit


@app.command(
    epilog=example("solve matches.csv --weights probability --certificate proof.json -o groups.csv")
)
@with_flags(ReadOptions, SolveOptions)
def solve(
    file: InputFile,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help=f"The clustering: {_WRITTEN} {_IN_PARTS}"),
    ] = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Certify, and save the proof.")
    ] = None,
    annotate: Annotated[
        Path | None,
        Option(metavar="FILE", help="Copy the table of --vertices, adding the clusters."),
    ] = None,
    review: Annotated[
        Path | None,
        Option(metavar="FILE", help="List the pairs that were decided against their score."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the adjacency matrix: .png, .svg or .pdf.")
    ] = None,
    report: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write an .html page to look at and review the result."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the summary as JSON.")] = False,
    **options: Any,
) -> None:
    """Cluster a graph."""
    start_numba_quickly()
    from clusterlp.cli.outputs import Outputs
    from clusterlp.cli.solve import solve_file

    if certificate:
        options["certify"] = True
    reading, solving = parse_options(options, is_file=True)
    if solving.threads:  # pyarrow sizes its own pool by this, once it is imported.
        os.environ["OMP_NUM_THREADS"] = str(solving.threads)
    outputs = Outputs(
        output, annotate, review, certificate, plot, report, as_json, solving.is_distributed
    )
    solve_file(file, reading, solving, outputs)


@app.command(
    epilog=example("check matches.csv groups.csv --weights probability --certificate proof.json")
)
@with_flags(ReadOptions)
def check(
    file: InputFile,
    clustering: Annotated[
        Path, Argument(help="From solve, or from another tool: a table, or a cluster on each line.")
    ],
    certificate: Annotated[Path | None, Option(metavar="FILE", help="A proof from solve.")] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Stop verifying by then, and exit with 3: undecided."),
    ] = None,
    **options: Any,
) -> None:
    """Recompute a clustering's cost, and verify a certificate. Exits with 1 if one is wrong."""
    start_numba_quickly()
    from clusterlp.cli.check import check_files

    raise typer.Exit(check_files(file, ReadOptions(**options), clustering, certificate, time_limit))


@app.command(epilog=example("compare groups.csv truth.csv"))
def compare(
    clustering: Annotated[Path, Argument(help="From solve, or from another tool.")],
    other: Annotated[Path, Argument(help="The truth, or another clustering.")],
    as_json: Annotated[bool, Option("--json", help="Print the scores as JSON.")] = False,
) -> None:
    """Score a clustering against the truth, or against another clustering."""
    start_numba_quickly()
    from clusterlp.cli.compare import compare_files

    compare_files(clustering, other, as_json)


@app.command(epilog=example("tune matches.csv --weights probability --ask 200 -o questions.csv"))
@with_flags(ReadOptions)
def tune(
    file: InputFile,
    ask: Annotated[
        int, Option(metavar="N", min=0, help="Write the N pairs whose answers would tell most.")
    ] = 0,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="The questions, or without --ask the table."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the table: .png, .svg or .pdf.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the findings as JSON.")] = False,
    seed: Annotated[
        int, Option(metavar="S", min=0, help="The same seed gives the same result.")
    ] = 0,
    threads: Annotated[
        int | None, Option(metavar="N", min=1, help="The most threads; default: one a core.")
    ] = None,
    **options: Any,
) -> None:
    """Sweep the threshold or the resolution. With --decisions, recommend a value."""
    start_numba_quickly()
    from clusterlp.cli.tune import tune_file

    solving = SolveOptions(seed=seed, threads=threads)
    tune_file(file, ReadOptions(**options), solving, ask, output, plot, as_json)


@app.command(epilog=example("compile --workers 2"))
def compile(
    workers: Annotated[
        int | None, Option(metavar="N", min=1, help="Local processes; default: all cores.")
    ] = None,
) -> None:
    """Compile all kernels now, as when building an image."""
    start_numba_quickly()
    from clusterlp.cli.compile import compile_all

    compile_all(workers)


def main() -> None:
    """Run the command line. Bad input ends it with one line on the cause, and the status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(app(prog_name="clusterlp", standalone_mode=False))
    except typer.TyperException as error:
        cause = getattr(error, "format_message", error.__str__)()
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        cause = "the graph does not fit into memory"
    except (ValueError, ImportError) as error:
        cause = str(error)
    note(f"error: {printable(cause, 1000)}")
    sys.exit(2)
