"""How much input the readers accept. Each field is a setting under [limits] in pmld.toml."""

from dataclasses import dataclass

from pmld.errors import InputError
from pmld.messages.message import Message

MB = 1_000_000


@dataclass(frozen=True)
class Limits:
    file_mb: int = 4000
    expansion_ratio: int = 500
    archive_members: int = 1_000_000
    xml_depth: int = 200
    sheet_cells: int = 50_000_000
    cell_characters: int = 1_000_000
    memory_mb: int = 8000

    def exceeded(self, setting: str, what: str) -> InputError:
        return InputError(Message("limit-exceeded", f"{what}.", setting=setting, limit=getattr(self, setting)))

    def check_size(self, size: int, packed: int | None = None) -> None:
        """Refuse a file that is too large, or that unpacks to far more than it was."""
        if size > self.file_mb * MB:
            raise self.exceeded("file_mb", f"It holds more than {self.file_mb} MB")
        if packed is not None:
            self.check_expansion(size, packed)

    def check_expansion(self, size: int, packed: int) -> None:
        if size > 10 * MB and size > packed * self.expansion_ratio:
            raise self.exceeded("expansion_ratio", f"It unpacks to more than {self.expansion_ratio} times its size")
