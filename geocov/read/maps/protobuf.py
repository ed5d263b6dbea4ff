"""Protocol Buffers, decoded an array at a time. Whatever does not fit raises a ValueError."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geocov._arrays import Ints

_NUMBER, _SIZED = 0, 2


def fields(data: Any) -> Iterator[tuple[int, Any]]:
    """Yield the number and the value, an integer or a view of bytes, of each field of a message."""
    data, at = memoryview(data), 0
    while at < len(data):
        key, at = _varint(data, at)
        value, at = _varint(data, at)
        if key & 7 == _NUMBER:
            yield key >> 3, value - (value >> 63 << 64)
        elif key & 7 == _SIZED and at + value <= len(data):
            yield key >> 3, data[at : at + value]
            at += value
        else:
            raise ValueError("a field is cut short or of a fixed width")


def texts(data: Any) -> list[str]:
    """Return the texts of a message that holds nothing else."""
    raw, at, found = bytes(data), 0, []
    while at < len(raw):
        size, start = raw[at + 1], at + 2
        if size > 127:
            size, start = _varint(data, at + 1)
        at = start + size
        found.append(raw[start:at].decode())
    return found


def varints(data: Any) -> tuple[Ints, Ints]:
    """Return a run of variable-length integers, and the offset of the byte after each."""
    raw = np.frombuffer(data, np.uint8)
    stops = np.flatnonzero(raw < 128) + 1
    sizes = np.diff(stops, prepend=0)
    if sizes.sum() != len(raw) or sizes.max(initial=0) > 10:
        raise ValueError("a number does not end")
    values, longer = raw[stops - 1].astype(np.int64), np.flatnonzero(sizes > 1)
    for back in range(2, 11):
        values[longer] = values[longer] << 7 | raw[stops[longer] - back] & 127
        longer = longer[sizes[longer] > back]
    return values, stops


def running(steps: Ints, counts: Ints | None = None) -> Ints:
    """Add up zigzag-coded steps, beginning anew with each run of ``counts``."""
    sums = np.cumsum(steps >> 1 ^ -(steps & 1))
    if counts is None:
        return sums
    return np.asarray(sums - np.repeat(np.append(0, sums)[np.cumsum(counts) - counts], counts))


class Repeated:
    """The messages of one repeated field. They hold no text, so all their bytes are varints."""

    def __init__(self, data: Any) -> None:
        self._values, self._stops = varints(data)
        # The varint that begins at each byte, and an index beyond all where none does.
        self._at = np.full(len(data) + 1, len(data) + 1)
        self._at[np.append(0, self._stops)] = np.arange(len(self._stops) + 1)
        heads, head = [], 0
        at, stops, values, end = (
            self._at.data,
            self._stops.data,
            self._values.data,
            len(self._stops),
        )
        while head < end:
            heads.append(head)
            if (size := values[head + 1]) < 0:
                break
            head = at[stops[head + 1] + size]
        first = np.array(heads)
        if head != end or (self._values[first] != self._values[0]).any():
            raise ValueError("the messages do not follow each other")
        self.count = len(first)
        self._spans: dict[int, Ints] = {}
        self._find_fields(first + 2, np.append(first[1:], head))

    def __contains__(self, number: int) -> bool:
        return number in self._spans

    def field(self, number: int) -> tuple[Ints, Ints]:
        """Return a field's values in all the messages, and how many each message has."""
        first, counts = self._spans.get(number, np.zeros((2, self.count), int))
        index = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
        return self._values[index], counts

    def _find_fields(self, at: Ints, ends: Ints) -> None:
        """Step through all the messages at once, a field at a time."""
        while len(active := np.flatnonzero(at < ends)):
            keys, first = self._values[at[active]], at[active] + 1
            sized, after = keys & 7 == _SIZED, first + 1
            after[sized] = self._at[self._stops[first[sized]] + self._values[first[sized]]]
            first += sized
            if (after < first).any() or (after > ends[active]).any() or (keys & 5).any():
                raise ValueError("a field overruns its message or is of a fixed width")
            for number in np.unique(keys >> 3).tolist():
                own = keys >> 3 == number
                spans = self._spans.setdefault(number, np.zeros((2, self.count), int))
                if spans[1, active[own]].any():
                    raise ValueError("a list is not packed")
                spans[:, active[own]] = first[own], (after - first)[own]
            at[active] = after


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    if (value := data[at]) < 128:
        return value, at + 1
    value &= 127
    for size in range(1, 10):
        value |= (data[at + size] & 127) << 7 * size
        if data[at + size] < 128:
            return value, at + size + 1
    raise ValueError("a number does not end")
