"""Results as people meet them at the Python prompt."""

import pandas

from polardesign import (
    Code,
    bounds,
    design,
    reliability,
    simulate,
    weights,
)


def test_results_at_the_prompt():
    code = design(1024, 512)
    curve = simulate(code, [0, 1], list=1, max_frames=1e4, errors=1e1)
    assert len(repr(code)) < 160 and len(repr(curve.points[0])) < 160
    for value in (curve, reliability(1024), weights(design(64, 12), all=True)):
        assert 3 < len(repr(value).splitlines()) < 25
    table = pandas.DataFrame(curve.points)
    assert table["bler"].tolist() == [point.bler for point in curve.points] and {"ber", "ci95", "method"} <= set(table)
    assert Code(1024, code.mask) == Code(1024, code.mask.astype(int).tolist()) == design(1024, info=code.mask) == code
    assert bounds(code, 2).points[0].rcu > 0
