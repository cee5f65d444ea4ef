"""Minimum-weight counts of PAC 1011011 on Reed-Muller profiles, on one core, against PTPC or our tree walk."""

import argparse
import ctypes
from functools import partial

from harness import finish, in_turns, report, seconds

from polardesign import Code, generator_matrix, weights
from polardesign._weights.threads import Effort
from polardesign._weights.tree_walk import walk

# r and m of the profile, A_dmin, the timed rounds, and the least speed-up over PTPC
CASES = [(3, 7, 3120, 25, None), (4, 9, 35900, 15, 2), (5, 10, 296916, 5, 2), (5, 11, 3948964, 1, 2)]


def by_ptpc(library, generator):
    weight, count = ctypes.c_uint64(), ctypes.c_uint64()
    sizes, data = map(ctypes.c_size_t, generator.shape), ctypes.c_void_p(generator.ctypes.data)
    library.enumerate_minimum_weight_codewords_wrapper(*sizes, data, ctypes.byref(weight), ctypes.byref(count))
    return count.value


def by_walk(code, weight):
    return walk(code, weight, Effort()).counts[weight]


def by_weights(code):
    return weights(code, jobs=1).A_dmin


def checked_seconds(count, expected):
    found = []
    taken = seconds(lambda: found.append(count()))
    if found != [expected]:
        raise SystemExit(f"counted {found[0]}, not {expected}")
    return taken


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--ptpc", help="the path of PTPC as a shared library")
path = parser.parse_args().ptpc
small = Code(128, [row for row in range(128) if row.bit_count() >= 4], "1011011")
by_weights(small)  # load the kernels before any timing
by_walk(small, 16)
for r, m, expected, rounds, target in CASES:
    code = Code(1 << m, [row for row in range(1 << m) if row.bit_count() >= m - r], "1011011")
    baseline = (
        partial(by_ptpc, ctypes.CDLL(path), generator_matrix(code)) if path else partial(by_walk, code, 1 << m - r)
    )
    ours, theirs = in_turns(
        rounds, *(partial(checked_seconds, count, expected) for count in (partial(by_weights, code), baseline))
    )
    name = "PTPC" if path else "the tree walk"
    detail = f"{1000 * ours:.4g} ms against {1000 * theirs:.4g} ms"
    report(f"RM({r},{m})", theirs / ours, f"times {name}", at_least=target if path else None, detail=detail)
finish()
