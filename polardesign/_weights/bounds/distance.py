"""Distances that no binary linear code can have (MacWilliams and Sloane, The Theory of Error-Correcting Codes)."""

from bisect import bisect_left

_LONGEST_PACKED = 8192  # longer spheres take seconds to count


def refuting_bound(length: int, size: int, distance: int) -> str | None:
    """The name of a bound by which no code of that length and dimension has that distance; None if they allow it."""
    if distance > length - size + 1:
        return "Singleton"
    if distance * ((1 << size) - 1) > length << size - 1:
        return "Plotkin"
    if sum(-(-distance >> halvings) for halvings in range(size)) > length:
        return "Griesmer"
    if length <= _LONGEST_PACKED and not _spheres_fit(length, size, distance):
        return "Hamming"
    return None


def highest_open_distance(length: int, size: int) -> int:
    """The highest that these bounds allow. The best code may well have less."""
    return bisect_left(range(1, length + 1), True, key=lambda distance: bool(refuting_bound(length, size, distance)))


def _spheres_fit(length: int, size: int, distance: int) -> bool:
    """A code of even distance, punctured once, has spheres of the same radius in half the space."""
    length -= distance % 2 == 0
    shell = sphere = 1
    for radius in range((distance - 1) // 2):
        shell = shell * (length - radius) // (radius + 1)
        sphere += shell
    return sphere << size <= 1 << length


def gilbert_varshamov_distance(length: int, size: int) -> int:
    """About the distance of a random code: the least weight up to which it is expected to have a word."""
    shell = sphere = 1
    weight = 0
    while sphere << size <= 1 << length:
        shell = shell * (length - weight) // (weight + 1)
        sphere, weight = sphere + shell, weight + 1
    return weight
