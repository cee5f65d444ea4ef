"""Design polar codes, count their low weights exactly, and simulate them fast.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from importlib import import_module as _import_module

from polardesign._base.released_names import register_moved_modules as _register_moved_modules

_register_moved_modules()

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polardesign._api.public import *  # noqa: F403
else:
    # Loaded on first use, so that a command imports only what it needs.
    def __getattr__(name: str) -> object:
        if name in ("__all__", "__version__") or not name.startswith("_"):
            public = _import_module("polardesign._api.public")
            if name == "__all__" or name in public.__all__:
                return globals().setdefault(name, getattr(public, name))
        raise AttributeError(f"module 'polardesign' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(_import_module("polardesign._api.public").__all__)
