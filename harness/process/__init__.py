"""The running process: its console, its start, and its workers."""
