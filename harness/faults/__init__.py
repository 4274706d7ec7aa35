"""Faults put into the solvers on purpose, to see which check notices."""
