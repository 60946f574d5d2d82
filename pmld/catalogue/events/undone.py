"""Which log entries are undone, wholly or for some files."""

from collections.abc import Iterable

from pmld.store.log.ledgers import Undo


class UndoneEntries:
    """An undo counts until it is undone in turn."""

    def __init__(self, undos: Iterable[Undo]) -> None:
        """`undos` are all those in the log, the latest first."""
        self.undos = {undo.number: undo for undo in undos}
        """Every undo by its number, whether or not it still counts."""
        self.whole: dict[int, int] = {}
        """For each entry that is wholly undone, the entry that undid it."""
        self.in_part: dict[int, dict[str, int]] = {}
        """For each entry that is undone for some files, the entry that undid it for each file's key."""
        for undo in self.undos.values():
            if undo.number in self.whole:
                continue
            if undo.files:
                self.in_part.setdefault(undo.undoes, {}).update(dict.fromkeys(undo.files, undo.number))
            else:
                self.whole[undo.undoes] = undo.number

    def by(self, entry: int, files: Iterable[str] = ()) -> int | None:
        """Return the entry that undid what `entry` did to one of `files` (keys), or all of it. None if that stands."""
        for_files = self.in_part.get(entry, {})
        for file in files:
            if file in for_files:
                return for_files[file]
        return self.whole.get(entry)

    def chain(self, entry: int) -> list[int]:
        """Return an entry, the one that it reverses, the one that this reverses, and so on."""
        found = [entry]
        while found[-1] in self.undos:
            found.append(self.undos[found[-1]].undoes)
        return found

    def is_overtaken(self, entry: int) -> bool:
        """Return whether `entry` undid a part of another, all of which has been undone since."""
        undo = self.undos.get(entry)
        return bool(undo and undo.files and undo.undoes in self.whole)
