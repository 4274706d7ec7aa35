"""What the mathematics runs on: arrays, kernels, threads, deadlines, random streams, HiGHS."""
