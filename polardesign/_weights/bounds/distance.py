"""Classical bounds on the minimum distance of a binary linear code of a given length and dimension (``size``).

They are in MacWilliams and Sloane, *The Theory of Error-Correcting Codes*.
"""

from bisect import bisect_left

_LONGEST_PACKED = 8192  # the Hamming bound is skipped for longer codes, where it takes seconds


def refuting_bound(length: int, size: int, distance: int) -> str | None:
    """The name of a bound by which no code of this length and dimension has this distance; None if all allow it."""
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
    """The highest distance that ``refuting_bound`` does not rule out. The best code may well have less."""
    return bisect_left(range(1, length + 1), True, key=lambda distance: bool(refuting_bound(length, size, distance)))


def _spheres_fit(length: int, size: int, distance: int) -> bool:
    """The Hamming bound: whether 2^K spheres of radius ⌊(d − 1)/2⌋ fit in the space.

    A code of even distance is first punctured once. That keeps the radius and halves the space, which tightens the
    bound.
    """
    if distance % 2 == 0:
        length -= 1
    shell = sphere = 1
    for radius in range((distance - 1) // 2):
        shell = shell * (length - radius) // (radius + 1)
        sphere += shell
    return sphere << size <= 1 << length


def gilbert_varshamov_distance(length: int, size: int) -> int:
    """The Gilbert-Varshamov distance: the least weight up to which a random code is expected to have a codeword."""
    shell = sphere = 1
    weight = 0
    while sphere << size <= 1 << length:
        shell = shell * (length - weight) // (weight + 1)
        sphere, weight = sphere + shell, weight + 1
    return weight
