import ast
import doctest
import graphlib
from importlib import import_module

import pytest
from support import ROOT

import polardesign

# Each may import only from those before it, as docs/layout.md lists them.
LAYERS = [
    "_base",
    "_algebra",
    "_jit",
    "_code",
    "_channels",
    "_design",
    "_decoders",
    "_results",
    "_files",
    "_weights",
    "_simulation",
    "_search",
    "_report",
    "_api",
    "_cli",
    "__init__",
    "__main__",
]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in sorted((ROOT / "polardesign").rglob("*.py"))
}


def imports(name):
    nodes = ast.walk(ast.parse(SOURCES[name].read_text("utf-8")))
    return {
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("polardesign.")
    }


def test_imports_point_one_way():
    for name in SOURCES:
        for imported in imports(name):
            assert LAYERS.index(imported.split(".")[1]) <= LAYERS.index(name.split(".")[1]), (
                f"{name} imports {imported}"
            )
    graphlib.TopologicalSorter({name: imports(name) for name in SOURCES}).prepare()


def test_the_public_names():
    promised = {"Code", "design", "genz", "weights", "encode", "decode", "simulate", "optimize", "load", "save"}
    assert promised <= set(polardesign.__all__) == set(dir(polardesign))
    assert all(getattr(polardesign, name) for name in polardesign.__all__)


@pytest.mark.parametrize("name", [name for name, path in SOURCES.items() if ">>> " in path.read_text("utf-8")])
def test_docstring_examples(name):
    """From the source, since doctest would pass over the public classes, which name another module."""
    holders = ast.Module | ast.ClassDef | ast.FunctionDef
    texts = [
        ast.get_docstring(node)
        for node in ast.walk(ast.parse(SOURCES[name].read_text("utf-8")))
        if isinstance(node, holders)
    ]
    runner = doctest.DocTestRunner()
    for text in filter(None, texts):
        runner.run(doctest.DocTestParser().get_doctest(text, dict(vars(import_module(name))), name, None, 0))
    assert runner.tries and not runner.failures


def test_the_tests_folders_mirror_the_packages():
    folders = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert folders == {room.strip("_") for room in LAYERS if not room.startswith("__")}


def test_the_caches_digest_covers_every_file_that_is_compiled():
    compiled = [path for name, path in SOURCES.items() if "polardesign._jit.decorators" in imports(name)]
    strays = [
        path for path in compiled if not (path.stem.endswith("_kernel") or path.parent.name in ("kernels", "_jit"))
    ]
    assert len(compiled) > 20 and not strays
