import csv
import io
import json
import math
from collections import defaultdict
from urllib.parse import parse_qs, urldefrag, urljoin, urlsplit

import pytest
from lxml import html

from tests.support.marks import first_are_quick
from tests.support.records import lmer, lmer_process, nlnz, nlnz_file, row, sheet, wrapped
from tests.support.shelf import damage, pdf, pdfs, sheet_of, shelf

MARKUP = "</script><img src=x onerror=alert(1)> \"&' {{7*7}}"


def page(server, path):
    answer = server.get(path, "text/html")
    assert answer.status_code == 200, path
    return html.fromstring(answer.text)


def downloaded(server, address):
    return list(csv.DictReader(io.StringIO(server.get(address).content.decode("utf-8-sig"))))


def kind_of(address):
    """Its path, and the names of its parameters without their values."""
    parts = urlsplit(address)
    return parts.path, *sorted(parse_qs(parts.query))


def crawl(site, most_of_a_kind=math.inf):
    """Every page that links lead to from the overview."""
    pages, waiting, followed = {}, ["/"], defaultdict(list)
    for address in waiting:
        answer = site.get(address, "text/html")
        assert answer.status_code == 200, address
        assert "demo-only-secret" not in answer.text and "DEMO-0000-SERIAL" not in answer.text
        if answer.headers["Content-Type"].startswith("text/html"):
            assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
            pages[address] = html.fromstring(answer.text)
            assert all(source.startswith("/") for source in pages[address].xpath("//@src | //link/@href"))
            links = {urldefrag(urljoin(address, link)).url for link in pages[address].xpath("//@href | //@src")}
            for link in sorted(links):
                if not link.startswith("/") or link in waiting or ("query=" in link and "format=" in link):
                    continue
                alike = followed[kind_of(link)]
                if len(alike) < most_of_a_kind:
                    alike.append(link)
                    waiting.append(link)
    return pages


@pytest.fixture(scope="module")
def crawled(site):
    return crawl(site)


@pytest.mark.slow
def test_no_link_or_anchor_is_broken(crawled):
    assert len(crawled) > 200
    ids = {address: set(tree.xpath("//@id")) for address, tree in crawled.items()}
    for address, tree in crawled.items():
        for link in tree.xpath("//a/@href"):
            target, anchor = urldefrag(urljoin(address, link))
            assert not anchor or target not in ids or anchor in ids[target], (address, link)


def assert_lists_agree(server, tree):
    """A list's count, its CSV and its SPARQL query have the same rows. Returns how many lists have a query."""
    compared = 0
    for listing in tree.xpath('//div[@class="listing"]'):
        rows = downloaded(server, listing.xpath('.//a[.="Download CSV"]/@href')[0])
        assert f"{len(rows):,} row" in listing.xpath("string(p[1]/span)")
        for link in listing.xpath('.//a[.="Open as SPARQL"]/@href'):
            found = server.query(parse_qs(urlsplit(link).query)["query"][0]).json()["results"]["bindings"]
            assert len(found) == len(rows), link
            for column, variable in (
                ("file_iri", "file"),
                ("object_iri", "object"),
                ("format_iri", "format"),
                ("iri", "event"),
            ):
                if rows and column in rows[0]:
                    assert sorted(line[column] for line in rows) == sorted(line[variable]["value"] for line in found)
            compared += 1
    return compared


@pytest.mark.slow
def test_every_list_has_the_same_rows_as_csv_and_as_sparql(site, crawled):
    assert sum(assert_lists_agree(site, tree) for tree in crawled.values()) > 150


@pytest.mark.slow
def test_every_number_on_the_overview_leads_to_that_many_rows(site):
    links = page(site, "/").xpath('//a[contains(@class, "card") or @class="family"] | //td/a')
    counted = [(link.get("href"), (link.findtext("b") or link.text)) for link in links]
    counted = [(address, text) for address, text in counted if text.isdigit()]
    assert len(counted) > 20
    for address, text in counted:
        count = page(site, address).xpath('string(//div[@class="listing"]/p[1]/span)')
        assert count.startswith(f"{text} row"), address


@pytest.mark.parametrize(
    ("words", "found"),
    [
        ("jager", 2),
        ("JÄGER spess", 2),
        ("maori", 1),
        ("MS-0101", 1),
        ("logbook.pdf", 1),
        ("uber dunen", 1),
        ('"* OR (', 1),
        ("ager", 0),
        ("!!", 0),
        ("secret", 0),
    ],
)
def test_search_ignores_case_and_accents(site, words, found):
    tree = page(site, "search?q=" + words)
    assert len(tree.xpath("//div[@class='listing']//tbody/tr")) == found
    assert assert_lists_agree(site, tree)


def test_search_by_checksum_and_facets(demo, site):
    assert len(page(site, "search?q=" + demo.values("checksumValue")[0][:12].upper()).xpath("//tbody/tr")) == 1
    facets = page(site, "search?q=pdf").xpath('//nav[@class="side"]//a')
    assert len(facets) > 8
    for link in facets:
        narrowed = page(site, link.get("href"))
        assert len(narrowed.xpath("//tbody/tr")) == int(link.findtext("b"))
        assert assert_lists_agree(site, narrowed)


def test_search_follows_every_change(desk):
    with desk.serving() as server:

        def hits():
            return [len(page(server, f"search?q={word}").xpath("//tbody/tr")) for word in ("strasse", "lodz", "weg")]

        assert "pmld ingest" in page(server, "").text_content()
        desk.ingest(nlnz(Name="Straße"))
        assert hits() == [1, 0, 0]
        assert assert_lists_agree(server, page(server, "search?q=strasse"))
        desk.ingest(nlnz(Name="Łódź"))
        assert hits() == [0, 1, 0]
        desk.run("update", 'DELETE { ?o pmld:name ?n } INSERT { ?o pmld:name "Weg" } WHERE { ?o pmld:name ?n }')
        assert hits() == [0, 0, 1]
        desk.run("remove", "1", "--reason", "Test")
        assert hits() == [0, 0, 0]


def test_pages_of_a_list_hold_every_row_once(desk):
    files = "".join(nlnz_file(f"{n}.pdf", version=f"1.{n % 3}") for n in range(120))
    desk.ingest(wrapped(nlnz(Files=files), nlnz(2, PersistentIdentifier="20.500.99999/1")))
    with desk.serving() as server:
        for address, rows, total in (
            ("migration", '//div[@id="due"]//tbody/tr/td[1]/a', 121),
            (desk.select('SELECT ?o { ?o pmld:objectIdentifier "1" }')[0], '//ul[@class="tree"]/li/span[1]/a', 120),
        ):
            seen = []
            while address:
                tree = page(server, address)
                seen += tree.xpath(rows + "/@href")
                address = next(iter(tree.xpath('//a[@rel="next"]/@href')), None)
            assert len(seen) == len(set(seen)) == total
        assert "2 records fail Persistent identifier" in page(server, "validation").text_content()
        assert all(
            assert_lists_agree(server, page(server, path))
            for path in ("validation", "validation?rule=one-current-master")
        )


def test_validation_lists_the_worst_first(site):
    lines = [cell.text for cell in page(site, "validation").xpath("//tbody/tr/td[2]/a")]
    assert lines[0] == "3 records lack NLNZ 1.5 Persistent Identifier"


def test_migration_page_shows_what_cannot_be_judged_and_looks_ahead(site):
    assert "place-names.pdf" in page(site, "migration").text_content()
    assert [
        "lamp.gif" in page(site, f"migration?as-of={day}").text_content() for day in ("2039-12-31", "2040-01-01")
    ] == [False, True]


def test_record_text_stays_text(desk):
    desk.ingest(
        sheet(
            row(
                Title_of_Original=MARKUP,
                Title_of_Digital="javascript:alert(1)",
                Capture_Software="https://example.org/tool",
                File_Format=MARKUP,
            )
        ),
        collection=MARKUP,
    )
    with desk.serving() as server:
        for address in [
            "",
            "search?q=script",
            "migration",
            "formats",
            *desk.select("SELECT ?s { ?s a ?t VALUES ?t { pmld:Object pmld:File pmld:Process } }"),
        ]:
            tree = page(server, address)
            assert not tree.xpath("//img") and len(tree.xpath("//script")) <= 1
            assert all(link.startswith(("/", "#", "http://", "https://")) for link in tree.xpath("//@href"))
            if "/object/" in address:
                assert tree.findtext(".//h1") == MARKUP
                assert json.dumps(MARKUP) in json.dumps(json.loads(tree.findtext(".//script")))
        assert "https://example.org/tool" in tree.xpath("//@href")


def test_earlier_version_that_is_not_held_still_resolves(desk):
    desk.ingest(lmer(more=lmer_process(oldObjectIdentifier="lost")))
    with desk.serving() as server:
        assert "not in the catalogue" in page(server, desk.values("supersedes")[0]).findtext(".//h1")


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("nowhere", 404),
        ("id/object/absent", 404),
        ("doc/file/%3Cx%3E", 404),
        ("files?of=%3E", 404),
        ("validation?rule=x", 404),
        ("ingests/1", 404),
        ("migration?as-of=soon", 400),
        ("objects?page=-1", 400),
        ("migration?schema=nlzn&path=x", 400),
        ("sparql?query=%FF", 400),
    ],
)
def test_error_page_offers_a_way_on(site, path, status):
    answer = site.get(path, "text/html")
    assert (answer.status_code, "search the catalogue" in answer.text) == (status, True)


def test_schema_filter_ignores_case_and_other_parameters_do_no_harm(site):
    assert "logbook.pdf" in page(site, "migration?schema=NLNZ&path=x").text_content()


@pytest.mark.slow
def test_large_search_offers_its_facets_without_counts(desk):
    desk.ingest(wrapped(*map(nlnz, range(2050))))
    with desk.serving() as server:
        tree = page(server, "search?q=report")
        assert "of 2,050 rows" in tree.text_content()
        assert [link.text_content().strip() for link in tree.xpath('//nav[@class="side"]//a')] == [
            "NLNZ",
            "No collection",
            "PDF 1.2",
            "Conforms",
        ]


@pytest.mark.parametrize("most_of_a_kind", first_are_quick(1, [6, math.inf]))
@pytest.mark.slow
def test_pages_of_joined_damaged_and_migrated_files(desk, most_of_a_kind):
    folder = pdfs(desk, "a.pdf", "b.pdf", "c.pdf", "sub/d.pdf")
    desk.ingest(
        sheet_of(folder / "a.pdf", format="PDF"), sheet_of(folder / "b.pdf", format="TIFF"), collection="Museum"
    )
    desk.archive.scan(shelf(desk, {"copy/d.pdf": (folder / "sub/d.pdf").read_text()}), collection="Server")
    desk.archive.migrated("b.pdf", desk.write(pdf(1.7), "shelf/new.pdf"))
    damage(folder / "a.pdf")
    (folder / "c.pdf").unlink()
    desk.archive.fixity(folder)
    desk.archive.accept("c.pdf", reason="Returned")
    with desk.serving() as server:
        pages = crawl(server, most_of_a_kind)
        pages |= {
            address: page(server, address)
            for address in ("/migration?collection=Server", "/files?schema=siegfried", "/search?q=sub+d.pdf")
        }
        assert sum(assert_lists_agree(server, tree) for tree in pages.values()) > 40
        assert "1 file failed the last fixity check" in pages["/"].text_content()
        assert pages["/"].xpath('//a[@class="card"]/b/text()')[:2] == ["3", "5"]
        for name in ("a", "a.pdf"):
            text = page(server, desk.select(f'SELECT ?f {{ ?f pmld:fileName "{name}" }}')[0]).text_content()
            assert all(
                said in text for said in ("Changed", "Last checked", "PMDO", "SIEGFRIED", "Capture", "Fixity check")
            )
        assert "copy/d.pdf" in page(server, desk.select('SELECT ?f { ?f pmld:filePath "sub/d.pdf" }')[0]).text_content()
        assert "1 row" in page(server, "/search?q=shelf+a.pdf").text_content()
