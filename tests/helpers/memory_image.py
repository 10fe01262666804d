"""Copies the data that Python has laid out for C, with its pointers, for another process."""

import ctypes

import numpy as np

_CTYPES = (ctypes.Structure, ctypes.Array, ctypes._Pointer)


def _blocks(root, owners):
    """The address and size of every array and struct that `root` keeps alive."""
    waiting, seen = [root], {}
    while waiting:
        x = waiting.pop()
        if id(x) in seen:
            continue
        seen[id(x)] = x
        if isinstance(x, _CTYPES):
            waiting += [x._objects, x._b_base_, getattr(x, "__dict__", None)]
            if x._b_base_ is None:
                yield ctypes.addressof(x), ctypes.sizeof(x)
        elif isinstance(x, np.ndarray):
            waiting.append(x.base)
            if x.base is None:
                yield x.ctypes.data, x.nbytes
        elif isinstance(x, dict | list | tuple):
            waiting += x.values() if isinstance(x, dict) else x
        elif owners(x):
            waiting.append(vars(x))


class Image:
    """The blocks side by side from `base` on. `owners` says which objects to look into."""

    def __init__(self, root, owners, base):
        self.base, self.size, self._places = base, 0, []
        for address, size in sorted(set(_blocks(root, owners))):
            # Each keeps its alignment.
            offset = self.size + (address - self.size) % 64
            self._places.append((address, size, offset))
            self.size = offset + size + 8 - size % 8

    def moved(self, address):
        return next(
            self.base + at + address - a for a, n, at in self._places if 0 <= address - a < n
        )

    def take(self):
        """As the blocks are now. Any word that points into a block counts as a pointer."""
        content = bytearray(self.size)
        for address, size, offset in self._places:
            content[offset : offset + size] = ctypes.string_at(address, size)
        old = np.frombuffer(content, np.uint64)
        words = old.copy()
        for address, size, offset in self._places:
            inside = (old >= address) & (old < address + size)
            words[inside] = old[inside] - np.uint64(address) + np.uint64(self.base + offset)
        return words
