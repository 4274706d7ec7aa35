"""Judges and presents: the command line, checks, sweeps, reports and benchmarks."""

__version__ = "0.2.0"
