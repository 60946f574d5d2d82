import pytest

from pmld.values import paths


@pytest.mark.parametrize(
    ("written", "place"),
    [
        ("/srv/a b/c.pdf", "/srv/a b/c.pdf"),
        ("d:\\in\\.\\x\\..\\c.pdf", "D:/in/c.pdf"),
        ("/D:/in/c.pdf", "D:/in/c.pdf"),
        ("\\\\?\\D:\\in\\c.pdf", "D:/in/c.pdf"),
        ("\\\\server\\share\\c.pdf", "//server/share/c.pdf"),
        ("./in//two  spaces /e\u0301.pdf", "in/two spaces/\u00e9.pdf"),
        ("/a.ZIP#in/c.pdf", "/a.ZIP!/in/c.pdf"),
        ("/issue #2/c.pdf", "/issue #2/c.pdf"),
        ("/srv/in/", "/srv/in"),
    ],
)
def test_one_place_has_one_spelling(written, place):
    assert paths.location(written) == paths.location(place) == place


@pytest.mark.parametrize("name", ["img1", "Doc.v1", "2006.14", "page.p001"])
def test_identifier_and_its_file_share_a_handle(name):
    assert {paths.match_key(name + suffix) for suffix in ("", ".TIF", ".jp2", ".tar.gz")} == {paths.match_key(name)}
    assert paths.match_key(name + ".0001.tif") != paths.match_key(name)
