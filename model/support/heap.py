"""A binary heap in two arrays, for kernels. It is several times as fast as Numba's `heapq` on a list of pairs.

Both kernels take `keys` and `items`, whose first `size` entries are the heap, and return its new size.
The least key is `keys[0]`, and belongs to `items[0]`.
"""

from taxishare.model.support.compute import Array, lean_kernel


@lean_kernel
def push(keys: Array, items: Array, size: int, key: float, item: int) -> int:
    """The arrays must have room for one more."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], items[at], at = keys[parent], items[parent], parent
    keys[at], items[at] = key, item
    return size + 1


@lean_kernel
def pop(keys: Array, items: Array, size: int) -> int:
    """Remove the entry with the least key."""
    size -= 1
    key, item, at, child = keys[size], items[size], 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], items[at], at, child = keys[child], items[child], child, 2 * child + 1
    keys[at], items[at] = key, item
    return size
