"""Run the command line, as `python -m harness`."""

from clusterlp.__main__ import main

if __name__ == "__main__":
    main()
