"""A linked-data catalogue of digital-preservation metadata.

`Archive` and `PmldError` are the public Python API. Everything in the sub-packages is internal.
"""

from typing import TYPE_CHECKING

from pmld.errors import PmldError

if TYPE_CHECKING:
    from pmld.api import Archive

__version__ = "0.5.0"
__all__ = ["Archive", "PmldError"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `pmld --help` and worker processes start quickly.
    if name == "Archive":
        from pmld.api import Archive

        return Archive
    raise AttributeError(f"module 'pmld' has no attribute {name!r}")
