"""What a person asks of a scan."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Request:
    """A scan of `folder` into `collection`, under the name `by`."""

    folder: Path
    collection: str | None = None
    replace: bool = False
    """Whether to take the folder as it is: to accept every change and absence, and identify every file again."""
    as_copy: bool = False
    """Whether to add files as copies, although they look like recorded ones that have moved."""
    by: str | None = None
