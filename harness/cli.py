"""The command line. Each command imports its machinery itself, so that `--help` is instant."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from harness.bench import SUITES
from harness.console import note
from instances.families import FAMILIES

app = typer.Typer(
    help="Correlation clustering through the cluster LP.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

Method = Annotated[str, Option(metavar="M", help="mwu or sublinear.")]
Epsilon = Annotated[float, Option(metavar="E", help="The LP solver aims at (1 + E) x the optimum.")]
Seed = Annotated[int, Option(metavar="S", min=0, help="The same seed gives the same result.")]
Folder = Annotated[Path, Option(metavar="DIR", file_okay=False, help="Where the reports go.")]


def _listing(title: str, entries: dict[str, str | None]) -> str:
    return f"\b\n{title}:\n" + "\n".join(f"  {name:14} {text}" for name, text in entries.items())


@app.command(epilog=_listing("Families", {name: f.__doc__ for name, f in FAMILIES.items()}))
def run(
    family: Annotated[str, Option(metavar="NAME", help="One of the families below, or all.")],
    n: Annotated[int, Option("--n", metavar="N", min=1, help="Vertices in each graph.")] = 21,
    trials: Annotated[int, Option(metavar="K", min=1, help="Graphs in each family.")] = 40,
    epsilon: Epsilon = 0.1,
    seed: Seed = 0,
    method: Method = "mwu",
    param: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Fix a parameter of the family.")
    ] = None,
    out: Folder = Path("reports"),
) -> None:
    """Check the theorems on random graphs, and write a report."""
    from harness.commands.run import Sweep, parse_parameters, run_sweeps
    from harness.subject import Subject

    sweep = Sweep(family, n, trials, seed, parse_parameters(param or []), Subject(method, epsilon))
    raise typer.Exit(int(run_sweeps(sweep, out) == "failed"))


@app.command()
def solve(
    file: Annotated[Path, Argument(help="The graph.")],
    method: Method = "mwu",
    epsilon: Epsilon = 0.1,
    seed: Seed = 0,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For solving.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the clustering.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Cluster a graph."""
    from harness.commands.solve import solve_file

    solve_file(
        file, output, as_json, method=method, epsilon=epsilon, seed=seed, time_limit=time_limit
    )


@app.command(epilog=_listing("Suites", dict(SUITES)))
def bench(
    suite: Annotated[str, Argument(help="One of the suites below.")],
    data: Annotated[Path | None, Option(metavar="DIR", help="The PACE 2021 graphs.")] = None,
    out: Folder = Path("reports"),
) -> None:
    """Measure quality, speed and memory against their targets, and write a report."""
    from harness.commands.bench import run_suite

    raise typer.Exit(int(not run_suite(suite, data, out)))


def main() -> None:
    try:
        sys.exit(app(prog_name="clusterlp", standalone_mode=False))
    except typer.TyperException as error:
        cause = getattr(error, "format_message", error.__str__)()
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except (ValueError, ImportError) as error:
        cause = str(error)
    note(f"error: {cause}")
    sys.exit(2)
