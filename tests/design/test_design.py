import dataclasses
import math
import pickle

import pytest
from support import reed_muller, reference

from polardesign import Code, InputError, InputWarning, Monomial, design, reliability, weights
from polardesign._design.methods.table import METHODS
from polardesign._design.orders.density_evolution import error_probabilities

# The others have tests of their own: "nested" has only some lengths, and "ebch" needs a distance and takes no taps.
ORDER_METHODS = [name for name, method in METHODS.items() if method.follows_order and not method.equations]


@pytest.mark.parametrize(
    "entry", reference("profiles"), ids=lambda entry: f"{entry['N']}-{entry['K']}-{entry['pimax']}"
)
def test_algorithm_2(entry):
    code = design(entry["N"], entry["K"], pimax=entry["pimax"])
    assert list(code.info) == entry["info"]
    assert code.design == {"method": "wd", "sequence": "5g"} | {
        key: entry[key] for key in ("pimax", "removed", "added")
    }


@pytest.mark.parametrize("method", ORDER_METHODS)
@pytest.mark.parametrize("length", [2, 4, 32])
def test_every_method_at_every_size(method, length):
    for size in range(1, length + 1):
        code = design(length, size, method=method)
        plain = set(design(length, size, method="reliability").info)
        assert size == code.K
        assert set(code.info) == plain - set(code.design["removed"]) | set(code.design["added"])


def test_reed_muller_layers():
    whole = set(reed_muller(2, 7).info)
    assert design(128, 64, method="rm-wd") == design(128, 64, method="rm-polar") == reed_muller(3, 7)
    layer = [index for index in reliability(128).order[::-1] if Monomial(index, 7).degree == 3]
    assert set(design(128, 40, method="rm-polar").info) - whole == set(layer[:11])
    layer.sort(key=lambda index: Monomial(index, 7).lambda_size())
    assert set(design(128, 40, method="rm-wd").info) - whole == set(layer[:11])


def test_shift_freezes_the_most_reliable():
    wide = set(design(256, 135).info)
    assert set(design(256, 128, shift=7).info) == wide - set(reliability(256).order[-7:])
    assert weights(design(256, 64, shift=7, pac="10111010101")).d_min == 32


@pytest.mark.parametrize("size", [(64, 16), (64, 32), (256, 64), (256, 192), (512, 256), (512, 384)])
def test_ecr_lowers_the_error_coefficient(size):
    before = weights(design(*size, sequence="ga", method="reliability"))
    after = weights(design(*size, sequence="ga", method="ecr", pimax=2))
    assert (-after.d_min, after.A_dmin) < (-before.d_min, before.A_dmin)
    assert len(after.code.design["removed"]) <= 2


@pytest.mark.parametrize("alpha", [0, 1, 100])
def test_mixed_equals_its_formula(alpha):
    r = max(Monomial(index, 8).degree for index in design(256, 128, method="reliability").info)
    error, gamma = error_probabilities(8, 4.0, 0.5), math.exp(-0.5 * 10**0.4)
    costs = {
        f.index: error[f.index] + (alpha * f.contribution * gamma ** (256 >> r) if f.degree == r else 0)
        for f in (Monomial(index, 8) for index in range(256))
        if f.degree <= r
    }
    assert set(design(256, 128, method="mixed", alpha=alpha, design_snr=4).info) == set(
        sorted(costs, key=costs.get)[:128]
    )


def test_spellings_of_a_precoder():
    assert {
        Code(16, "7,11-15", pac=taps).pac
        for taps in ("1011011", "1,0,1,1,0,1,1", "0o133", 0o133, [1, 0, 1, 1, 0, 1, 1])
    } == {"1011011"}
    assert Code(16, [15], pac="0o15").pac == "1101"
    assert {design(64, 8, crc=crc).crc for crc in ("0x1a5", 0x1A5, "x^8 + x^7+x^5+x^2+1")} == {"0x1A5"}
    names = {"crc6": "x^6+x^5+1", "crc11": "x^11+x^10+x^9+x^5+1", "CRC16": "x^16+x^12+x^5+1"}
    names["crc24c"] = "x^24+x^23+x^21+x^20+x^17+x^15+x^13+x^12+x^8+x^4+x^2+x+1"
    for name, polynomial in names.items():
        assert design(64, 8, crc=name) == design(64, 8, crc=polynomial)


def test_a_code_is_a_value():
    code = design(64, 20, crc="crc6", pac="1101")
    assert (code.K, len(code.info), len(code.frozen), code.scheme) == (20, 26, 38, "CRC-PAC")
    assert {code, pickle.loads(pickle.dumps(code)), Code(64, code.info[::-1], "1101", "0x61")} == {code}
    assert dataclasses.replace(code, crc=None).K == 26
    with pytest.raises(dataclasses.FrozenInstanceError):
        code.N = 8


@pytest.mark.parametrize("info", [[], [1, 1], [8], [-1], [1.5], [True], ["3"], 3, None, [10**30], range(10**12)])
def test_bad_information_sets(info):
    with pytest.raises(InputError):
        Code(8, info)


def test_an_option_without_effect_draws_a_warning():
    with pytest.warns(InputWarning, match="`beta` has no effect"):
        design(64, 32, beta=1.1)
