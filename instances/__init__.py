"""Where graphs come from: seeded families, file readers and writers."""
