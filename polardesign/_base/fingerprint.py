"""Digests of the installed source, to detect a kernel cache or a cluster worker from another version."""

import hashlib
from functools import cache
from pathlib import Path

from polardesign._base.version import __version__

_PACKAGE = Path(__file__).parent.parent


def _digest(*patterns: str) -> str:
    paths = sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in paths)).hexdigest()[:12]


@cache
def kernel_digest() -> str:
    """A digest of all that numba compiles: ``_jit``, the files ``*_kernel.py``, and the folders ``kernels``."""
    return _digest("_jit/*.py", "**/*_kernel.py", "**/kernels/*.py")


@cache
def fingerprint() -> str:
    """The version, with a digest of all the source and tables, since any of them can change a result."""
    return f"{__version__}+{_digest('**/*.py', '**/*.txt', '**/*.json', '**/*.[ch]')}"
