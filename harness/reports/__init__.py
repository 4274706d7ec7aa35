"""Markdown and plots, rendered from raw rows."""
