"""What users stored with a release still opens: its pickles, and its saved runs of a function."""

import io
import json
import pickle
import subprocess
import sys

import pytest
from support import ENVIRONMENT, ROOT, reference

import polardesign
from polardesign import InputError, InputWarning, Monomial, decode, design, load_run, simulate
from polardesign._base.function_digest import function_digest

PICKLE = ROOT / "tests/data/values-911ce54.pickle"


def modules_named_in(content):
    modules = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Noting(io.BytesIO(content)).load()
    return {each for each in modules if each.startswith("polardesign")}


def without_later_keys(now, then):
    if isinstance(then, dict):
        return {key: without_later_keys(now[key], value) for key, value in then.items()}
    return [*map(without_later_keys, now, then)] if isinstance(then, list) and len(now) == len(then) else now


def test_old_pickles_load_whole():
    values, expected = pickle.loads(PICKLE.read_bytes()), reference("values-911ce54")
    assert (
        without_later_keys({name: json.loads(json.dumps(values[name].to_json())) for name in expected}, expected)
        == expected
    )
    assert values["code"] == design(16, 8, pac="1011") and values["monomial"] == Monomial(3, 4)
    assert values["two blocks"] == design(nr="uplink", K=360, E=1088) and isinstance(values["error"], InputError)
    assert values["fixed"].fixed == (5, 6, 7) and values["decoded"].bits.tolist() == [0] * 8
    for name in ("ranking", "bsc ranking"):
        low, high = values[name].error_bounds
        assert (low > 0).all() and (low <= high).all()


def test_old_pickles_load_before_anything_is_imported():
    script = f"import pickle; print(len(pickle.load(open({str(PICKLE)!r}, 'rb'))))"
    done = subprocess.run([sys.executable, "-c", script], env=ENVIRONMENT, capture_output=True, text=True)
    assert done.stdout.split() == ["22"], done.stderr


def test_new_pickles_name_only_public_classes():
    """A code of two blocks, and the bounds that Tal and Vardy's ranking works out later, have no public class."""
    values = pickle.loads(PICKLE.read_bytes())
    for name in values.keys() - {"two blocks", "ranking", "bsc ranking"}:
        assert modules_named_in(content := pickle.dumps(values[name])) == {"polardesign"}, name
        assert name in ("decoded", "error") or pickle.loads(content) == values[name]


def test_a_function_that_uses_our_names_keeps_its_released_digest():
    """The digest of a user's own function depends on Python's bytecode, so this takes ours, which are known by name."""
    expected = reference("values-911ce54-digests")
    assert {name: function_digest(getattr(polardesign, name)) for name in expected} == expected


def test_a_released_run_of_a_function_resumes(tmp_path):
    (tmp_path / "run.jsonl").write_bytes((ROOT / "tests/data/run-function-v3.jsonl").read_bytes())
    (saved,) = load_run(tmp_path / "run.jsonl")
    with pytest.warns(InputWarning, match="cannot be checked"):
        curve = simulate(saved.code, 1, decoder=decode, errors=3, engine="numpy", save=tmp_path / "run.jsonl")
    assert curve.points == saved.points
