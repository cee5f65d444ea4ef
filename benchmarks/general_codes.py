"""What equations, rate matching and 5G's chain cost the simulator, on one core."""

import numpy as np
from harness import finish, in_turns, report, simulated_speed

from polardesign import Code, design, simulate


def compare_speeds(name, code, mother, snr, size, least=0.5):
    """Report a code's speed relative to its mother code's, which runs at the Eb/N0 that gives it the same BLER."""
    rate = simulate(code, snr, list=size, errors=400).points[0].bler
    like = simulate(mother, snr + np.arange(-1.5, 1, 0.25), list=size, errors=200, stop_bler=rate).ebn0_at(rate)
    ours, theirs = in_turns(
        5, *(lambda each=each: simulated_speed(*each, list=size, jobs=1) for each in ((code, snr), (mother, like)))
    )
    report(
        name,
        ours / theirs,
        "times",
        at_least=least,
        detail=f"{ours:,.0f} against {theirs:,.0f} frames/s at a BLER of {rate:.1e}",
    )


pac, random = design(256, 128, pac="1011011"), np.random.default_rng(0)
dense = Code(256, pac.info, dynamic={bit: np.flatnonzero(random.random(bit) < 0.5) for bit in pac.frozen})
compare_speeds("dense equations over PAC", dense, pac, 2.75, 32)
for rule in ("5g", "puncture", "shorten"):
    compare_speeds(
        f"E = 216 by {rule} over its mother code",
        design(E=216, K=128, pac="1011011", rate_matching=rule),
        pac,
        3.25,
        32,
        0.8 if rule == "puncture" else 0.5,
    )
matched = design(E=216, K=128, pac="1011011", rate_matching="puncture", sequence="ga", design_snr=3.25)
compare_speeds("the same by puncturing, on rows chosen for that pattern", matched, pac, 3.25, 32)
compare_speeds(
    "uplink (64,216) over (256,64+11)",
    design(nr="uplink", K=64, E=216),
    design(256, 64, method="reliability", crc="crc11"),
    3,
    8,
)
finish()
