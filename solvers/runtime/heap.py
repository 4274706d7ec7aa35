"""A priority queue for kernels, the highest value first. Rows from 1 on hold a value and its entry."""

from solvers.runtime.arrays import Floats
from solvers.runtime.kernel import lean_kernel


@lean_kernel
def push(heap: Floats, height: int, value: float, entry: int) -> int:
    """Only a positive value goes in. Returns the new height."""
    if not value > 0:
        return height
    row = height + 1
    while row > 1 and heap[row >> 1, 0] < value:
        heap[row, 0], heap[row, 1] = heap[row >> 1, 0], heap[row >> 1, 1]
        row >>= 1
    heap[row, 0], heap[row, 1] = value, entry
    return height + 1


@lean_kernel
def pop(heap: Floats, height: int) -> int:
    """Remove row 1. Returns the new height."""
    value, entry, row = heap[height, 0], heap[height, 1], 1
    while 2 * row < height:
        child = 2 * row + (heap[2 * row + 1, 0] > heap[2 * row, 0])
        if heap[child, 0] <= value:
            break
        heap[row, 0], heap[row, 1], row = heap[child, 0], heap[child, 1], child
    heap[row, 0], heap[row, 1] = value, entry
    return height - 1
