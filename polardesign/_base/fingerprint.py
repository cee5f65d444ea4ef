"""What this install computes with, so that a cache or a worker of another one is noticed."""

import hashlib
from functools import cache
from pathlib import Path

from polardesign._base.version import __version__

_PACKAGE = Path(__file__).parent.parent


def _digest(pattern: str) -> str:
    sources = (path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(_PACKAGE.glob(pattern)))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


@cache
def kernel_digest() -> str:
    return _digest("_kernels/*.py")


@cache
def fingerprint() -> str:
    """The version and a digest of all the source, since noise and channels outside the kernels decide counts too."""
    return f"{__version__}+{_digest('_*/*.py')}"
