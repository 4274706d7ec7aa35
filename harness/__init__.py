"""Judges and presents: the command line, checks, sweeps, reports and benchmarks."""
