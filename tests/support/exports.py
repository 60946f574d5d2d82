"""What must be the same in two stores, and the XSDs that exports are held to."""

import re
from functools import cache

from lxml import etree

from pmld.index import objects
from pmld.index.holdings import descriptions
from pmld.model import iris
from tests.support.desk import SAMPLES

XSDS = {"nlnz": "nlnz/xsd/nlnz_presmet.xsd", "lmer": "xsd/mets.xsd", "premis": "xsd/premis3.xsd"}


def exported(desk, name, **options):
    """`name` is like "nlnz.xml"."""
    report = desk.archive.export_records(name.partition(".")[0], desk.folder / name, **options)
    return desk.folder / name, report


def facts(desk, keys=None, schema=None):
    with desk.view() as catalogue:
        keys = list(objects.keys_in(catalogue.db, objects.Selection(schema=schema))) if keys is None else keys
        return {key: {(*fact[:2], repr(fact[2])) for fact in catalogue.record(key).facts()} for key in keys}


def holdings(desk):
    """For each physical file: its name, size, format, checksums, state and place on the worklist."""
    places = {item.file_iri: f"due {item.due}" for item in desk.archive.due()}
    places |= {item.file_iri: "cannot be judged" for item in desk.archive.uncertain()}
    with desk.view() as catalogue:
        keys = [key for (key,) in catalogue.db.execute("SELECT key FROM files WHERE list_mask & 1")]
        found = []
        for key in keys:
            members = descriptions.of_file(catalogue.db, key)
            first, sums = members[0], {}
            for member in reversed(members):
                sums |= member.sums
            own = (
                catalogue.node(first.iri).text("fileName"),
                first.resolved.size,
                first.resolved.format,
                first.own.candidates,
                sorted(sums.items()),
            )
            found.append(
                (*own, first.resolved.status, first.resolved.current, places.get(catalogue.base + iris.file_iri(key)))
            )
    return sorted(found, key=str)


def without_supplements(path):
    return re.sub(r"<\?pmld .*?\?>", "", path.read_text("utf-8"))


@cache
def _schema(name):
    class Beside(etree.Resolver):
        def resolve(self, url, public, context):
            return self.resolve_filename(str(SAMPLES / "xsd/xlink.xsd"), context) if "xlink" in url else None

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Beside())
    return etree.XMLSchema(etree.parse(str(SAMPLES / XSDS[name]), parser))


def xsd_faults(schema, path):
    """The first fault of each record that has one. Stand-alone LMER has no XSD."""
    root = etree.parse(str(path)).getroot()
    records = [etree.fromstring(etree.tostring(one)) for one in (root if root.tag == "records" else [root])]
    xsd = _schema(schema)
    return [str(xsd.error_log[0]) for one in records if one.tag != "lmerObject" and not xsd.validate(one)]
