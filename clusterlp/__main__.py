"""Run the command line, as `clusterlp` or `python -m clusterlp`."""

from clusterlp.cli.startup import ending_quietly


def main() -> None:
    """Import the command line, and run it."""
    with ending_quietly():
        from clusterlp.cli import app
    app.main()


if __name__ == "__main__":
    main()
