"""Text that stays in the originals."""

from tests.support.records import (
    nlnz,
    nlnz_modification,
    nlnz_process,
)


def test_withheld_text_is_in_the_originals_alone(desk):
    earlier = nlnz_modification(FieldModified="1.13", Data="sesame-zero")
    desk.ingest(nlnz(AccessInhibitors="sesame-one", InstallationRequirements="sesame-serial", Modifications=earlier))
    assert (
        desk.ingest(
            nlnz(AccessInhibitors="sesame-two", InstallationRequirements="sesame-serial", Modifications=earlier)
        ).updated
        == 1
    )
    assert desk.changes("1") == [("NLNZ 1.13 Access Inhibitors", "(withheld)", "(withheld)")]
    assert "sesame" not in "".join(desk.export())
    holders = [path for path in desk.store.rglob("*") if path.is_file() and b"sesame" in path.read_bytes()]
    assert [path.relative_to(desk.store).parts[0] for path in holders] == ["originals"] * 2


def test_withholding_more_reaches_stored_records_and_their_history(desk):
    desk.ingest(
        nlnz(Comments="private-one", AccessInhibitors="now-public", Processes=nlnz_process(Comments="private-two"))
    )
    path = desk.write(nlnz(Comments="private-three", AccessInhibitors="now-public"))
    desk.ingest(path)
    desk.settings('withhold = ["NLNZ 1.19"]')
    assert "private" not in "".join(desk.export())
    desk.ingest(path, replace=True)
    assert desk.values("accessInhibitors") == ["now-public"]
