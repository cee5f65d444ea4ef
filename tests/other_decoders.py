"""Two correct fixed-point list decoders that are not ours, and share no code with it or with each other.

Each takes one frame of integer LLRs as received, and gives the codewords of its final list, best first.
"""

import itertools

import numpy as np
from support import general_code

from polardesign import vectors


def mother_llrs(code, received, limit):
    """With the signs as received, so a CRC's mask is not taken off."""
    sums = [0] * code.N
    for position, value in zip(code.transmitted or range(code.N), received, strict=True):
        sums[position] += int(value)
    offset = code.structure.offset
    for position in np.flatnonzero(code.structure.shortened):
        sums[position] = -limit if offset is not None and offset[position] else limit
    return [max(-limit, min(limit, value)) for value in sums]


def transformed(bits):
    if len(bits) == 1:
        return list(bits)
    left, right = transformed(bits[: len(bits) // 2]), transformed(bits[len(bits) // 2 :])
    return [a ^ b for a, b in zip(left, right, strict=True)] + right


def frozen_u(code, v, u):
    """The next bit of u, if that of v is 0."""
    taps = sum(v[-delay] for delay, tap in enumerate(code.pac or "") if tap == "1" and 0 < delay <= len(v))
    return (taps + sum(u[term] for term in (code.dynamic or {}).get(len(u), ()))) % 2


def with_opposite_ties(code, received, size, inner_limit, metric_limit):
    """Bit by bit. Among equal metrics v = 1 comes first, and then the last parent."""

    def bit_llr(llr, u):
        if len(llr) == 1:
            return llr[0]
        half = len(llr) // 2
        pairs = zip(llr[:half], llr[half:], strict=True)
        if len(u) < half:
            return bit_llr([max(min(a, b), min(-a, -b)) for a, b in pairs], u)
        sums = [b - a if bit else b + a for (a, b), bit in zip(pairs, transformed(u[:half]), strict=True)]
        return bit_llr([max(-inner_limit, min(inner_limit, each)) for each in sums], u[half:])

    channel, paths = mother_llrs(code, received, inner_limit), [(0, [], [])]
    for position in range(code.N):
        longer, llrs = [], [bit_llr(channel, u) for _, _, u in paths]
        for bit in (0, 1) if position in code.info else (0,):
            for (metric, v, u), llr in zip(paths, llrs, strict=True):
                own = bit ^ frozen_u(code, v, u)
                longer.append((min(metric_limit, metric + max(0, llr if own else -llr)), [*v, bit], [*u, own]))
        longer.reverse()  # the sort is stable, so this sets the rule for ties
        paths = sorted(longer, key=lambda path: path[0])[:size]
        paths = [(metric - paths[0][0], v, u) for metric, v, u in paths]
    return [transformed(u) for _, _, u in paths]


def by_whole_nodes(code, received, size, inner_limit, metric_limit, most_free=4):
    """In a node whose frozen bits all come first, every codeword is tried, and is charged against the node's LLRs."""

    def visit(paths, first, width):  # a path is its metric, its v and u, and a stack of arrays
        free = [position in code.info for position in range(first, first + width)]
        if free == sorted(free) and sum(free) <= most_free:
            candidates = []
            for (metric, v, u, stack), bits in itertools.product(paths, itertools.product((0, 1), repeat=sum(free))):
                for bit in [0] * (width - sum(free)) + [*bits]:
                    v, u = [*v, bit], [*u, bit ^ frozen_u(code, v, u)]
                word = np.array(transformed(u[first:]))
                cost = np.abs(stack[-1])[word != (stack[-1] < 0)].sum()
                candidates.append((min(metric + cost, metric_limit), v, u, [*stack[:-1], word]))
            candidates.sort(key=lambda path: path[0])
            return [(metric - candidates[0][0], *rest) for metric, *rest in candidates[:size]]

        def check(stack):
            a, b = stack[-1].reshape(2, -1)
            return [*stack, np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))]

        def variable(stack):
            a, b = stack[-2].reshape(2, -1)
            return [*stack, np.clip(b + (1 - 2 * stack[-1]) * a, -inner_limit, inner_limit)]

        paths = visit([(*path[:3], check(path[3])) for path in paths], first, width // 2)
        paths = visit([(*path[:3], variable(path[3])) for path in paths], first + width // 2, width // 2)
        return [(*path[:3], [*path[3][:-3], np.append(path[3][-2] ^ path[3][-1], path[3][-1])]) for path in paths]

    start = (0, [], [], [np.array(mother_llrs(code, received, inner_limit))])
    return [stack[0].tolist() for *_, stack in visit([start], 0, code.N)]


def decoded(list_decoder, code, received, sizes, widths):
    """The payload and the CRC verdict, under each list size in turn until the CRC passes."""
    structure = code.structure
    for size in sizes:
        messages = []
        for word in list_decoder(code, received, size, 2 ** (widths[1] - 1) - 1, 2 ** widths[2] - 1):
            v, u = [], transformed(word)
            for position in range(code.N):
                v.append(u[position] ^ frozen_u(code, v, u[:position]))
            messages.append(np.array(word if code.systematic else v)[structure.message_at])
        for message in messages:
            if np.bitwise_xor.reduce(message * structure.message_checks) == structure.check_mask:
                return message[: code.K].tolist(), True
    return messages[0][: code.K].tolist(), False


def random_bench(random):
    """A small code, and options of ``vectors`` under which it often ties or saturates."""
    code, widths = general_code(random, int(random.integers(3, 6)), 14), [(3, 3, 3), (4, 5, 4), (5, 5, 7), (6, 8, 10)]
    return code, {
        "snr": float(random.uniform(0, 5)),
        "list": int(random.choice([1, 2, 3, 4])),
        "adaptive": bool(code.crc and random.random() < 0.5),
        "fixed": widths[random.integers(len(widths))],
        "saturating": 5,
    }


def marks_and_mismatches(folder, code, **options):
    """Run both decoders on the files of ``vectors``. By frame: the mark, and whether each decoder differs."""
    vectors(code, folder, **options)
    llrs, payloads, passed, marks = (
        [[int(word, 16) for word in line.split()] for line in (folder / f"{name}.mem").read_text("utf-8").splitlines()]
        for name in ("llrs", "decoded", "passed", "ambiguous")
    )
    widths, size = options["fixed"], options["list"]
    llrs = (np.array(llrs) + 2 ** (widths[0] - 1)) % 2 ** widths[0] - 2 ** (widths[0] - 1)
    sizes = [2**power for power in range(size) if 2**power < size and options.get("adaptive")] + [size]
    expected = [([word >> k & 1 for k in range(code.K)], ok) for (word,), (ok,) in zip(payloads, passed, strict=True)]
    differences = [
        [decoded(decoder, code, llr, sizes, widths) != own for llr, own in zip(llrs, expected, strict=True)]
        for decoder in (with_opposite_ties, by_whole_nodes)
    ]
    return np.array([np.ravel(marks), *differences], bool)
