"""What this install computes with, so that a cache or a worker of another one is noticed."""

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
    """Of all that numba compiles: ``_jit``, the files named ``*_kernel.py``, and the folders named ``kernels``."""
    return _digest("_jit/*.py", "**/*_kernel.py", "**/kernels/*.py")


@cache
def fingerprint() -> str:
    """The version and a digest of all the source and tables, since far more than the kernels decides a count."""
    return f"{__version__}+{_digest('**/*.py', '**/*.txt')}"
