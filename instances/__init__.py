"""Where graphs come from. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from instances.certificates import load_certificate, save_certificate
    from instances.implicit import ImplicitPlanted
    from instances.mapped import open_mapped, save_mapped
    from instances.read import read_graph

__all__ = [
    "ImplicitPlanted",
    "load_certificate",
    "open_mapped",
    "read_graph",
    "save_certificate",
    "save_mapped",
]
_MODULES = {
    "ImplicitPlanted": "implicit",
    "load_certificate": "certificates",
    "open_mapped": "mapped",
    "read_graph": "read",
    "save_certificate": "certificates",
    "save_mapped": "mapped",
}


def __getattr__(name: str) -> Any:
    """Import on first use: the command line lists the families without loading Numba."""
    if name not in _MODULES:
        raise AttributeError(f"module 'instances' has no attribute {name!r}")
    return getattr(import_module(f"instances.{_MODULES[name]}"), name)
