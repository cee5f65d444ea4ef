"""Time whole weight distributions, means over precoders, and ``simulate --explain``.

Every code is counted in this process. The slowest and the median one then run again as whole commands.
"""

import argparse
import warnings
from functools import partial

from harness import command, cost_of, finish, in_turns, report, seconds

from polardesign import InputError, design, simulate, weights
from polardesign._code.code import lightest_row_weight
from polardesign._weights.mean_spectrum import mean_counts
from polardesign._weights.threads import Effort

METHODS = ("wd", "reliability", "rm-polar", "nested")
PARTS = ("128", "256", "256-middle", "average", "explain")
AVERAGED = [
    "--N 1024 --K 512 --pac 1011011",
    "--N 1024 --K 900 --crc crc24c",
    "--N 1024 --K 386 --method rm-polar --pac 1011011",
    "--N 1024 --K 128 --pac 1011011",
    "--N 1024 --K 56 --method rm-polar --pac 1011011",
    "--E 800 --K 300 --crc crc11",
    "--E 700 --K 500 --pac 1011011",
]
# the code, the decoder, and Eb/N0 at which the BLER is near 0.1 and near 0.01
EXPLAINED = [
    ({"N": 128, "K": 64, "pac": "1011011"}, {"list": 32}, (1.25, 2.25)),
    ({"N": 256, "K": 128, "method": "reliability"}, {"list": 1}, (2.25, 3.25)),
    ({"N": 256, "K": 128, "method": "reliability"}, {"list": 8}, (1.5, 2.5)),
    ({"N": 1024, "K": 512, "method": "reliability", "crc": "crc11"}, {"list": 8}, (1.25, 1.65)),
    ({"nr": "uplink", "K": 64, "E": 216}, {"list": 8, "adaptive": True}, (1.1, 2)),
    ({"nr": "uplink", "K": 64, "E": 216}, {"list": 8, "fixed": "6,8,10"}, (1.1, 2)),
    ({"nr": "uplink", "K": 64, "E": 216}, {"list": 8, "channel": "rayleigh"}, (2.6, 3.7)),
]


def whole(length, sizes, most, median=None):
    weights(design(128, 64), all=True)  # load the kernel
    codes, timed = {}, []
    for method in METHODS:
        for size in sizes:
            codes.setdefault(design(length, size, method=method), f"--N {length} --K {size} --method {method}")
    for code, options in codes.items():
        try:
            timed.append((seconds(partial(weights, code, all=True)), options))
        except InputError as error:
            print(f"{options}, {'' if code.is_decreasing else 'not '}decreasing: {error}", flush=True)
    report(f"N = {length}, K from {min(sizes)} to {max(sizes)}: refused", len(codes) - len(timed), f"of {len(codes)}")
    timed.sort()
    for name, (taken, options), target in ("slowest", timed[-1], most), ("median", timed[len(timed) // 2], median):
        in_all, megabytes = cost_of(command(f"enumerate {options} --all --json"))
        report(f"  {name}, {options}", round(in_all, 2), "s", at_most=target, detail=f"{taken:.2f} s of counting")
        report("    memory", round(megabytes), "MB", at_most=2000)


def averages():
    for options in AVERAGED:
        words = options.replace("--", "").split()
        code = design(**{key: int(v) if key in "NKE" else v for key, v in zip(words[::2], words[1::2], strict=True)})
        limit = min(code.E, 4 * lightest_row_weight(code))
        alone = seconds(partial(mean_counts, code, limit, Effort()))
        in_all = min(
            cost_of(command(f"enumerate {options} --max-weight {limit} --average --json"))[0] for _ in range(2)
        )
        report(
            f"{options}, to weight {limit}", round(alone, 2), "s", at_most=1, detail=f"the command takes {in_all:.2f} s"
        )


def explain():
    for options, decoder, levels in EXPLAINED:
        code = design(**options)
        for level in levels:
            run = partial(simulate, code, level, **decoder, errors=3000 if level == levels[0] else 1000)
            bler = run(explain=True).points[0].bler
            with_causes, plain = in_turns(5, *(partial(seconds, partial(run, explain=each)) for each in (True, False)))
            report(f"{code}, {decoder}, BLER {bler:.2g}", round(with_causes / plain, 2), "times", at_most=1.5)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--part", choices=PARTS, action="append", help="run only this part")
parser.add_argument("--step", type=int, default=1, help="in the middle rates of N = 256, take every so many K")
arguments = parser.parse_args()
warnings.simplefilter("ignore")
work = {
    "128": partial(whole, 128, range(1, 129), 20, 2),
    "256": partial(whole, 256, [*range(1, 65), *range(192, 257)], 600),
    "256-middle": partial(whole, 256, range(64 + arguments.step, 192, arguments.step), None),
    "average": averages,
    "explain": explain,
}
for part in arguments.part or PARTS:
    work[part]()
finish()
