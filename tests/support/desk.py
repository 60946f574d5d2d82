"""A folder with a store in it, used as an archivist would: through the command line, the API and a server."""

import atexit
import http.client
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import pytest
import requests

from pmld import Archive
from pmld.catalogue.access import viewing
from pmld.catalogue.events.timeline import timeline
from pmld.cli import commands
from pmld.model.terms import text_of, to_value
from pmld.store.store import Store
from tests.support.command import ROOT, run_python, start_python

SAMPLES = ROOT.parent / "shared" / "samples"
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the real sample files are not beside the checkout")
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals or limits")
PMLD = [sys.executable, "-m", "pmld"]
MAIN = "from pmld.cli import main; main()"


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return outcome


def assert_advice_can_be_taken(arguments, said):
    """A message advises only options of its own command, unless it names the one that has them."""
    command = commands
    for word in arguments:
        command = getattr(command, "commands", {}).get(word, command)
    known = {name for option in command.params for name in option.opts + option.secondary_opts} | {"--help", *arguments}
    for line in (line for line in said.split("\n") if "`pmld " not in line):
        assert set(re.findall(r"(?<= )--[a-z][a-z-]+", line)) <= known, line


@cache
def empty_store():
    """Made once, as a template: copying it is far cheaper than loading the vocabulary into another."""
    private = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    folder = Path(private, "store")
    with closing(Store(folder)) as store, viewing(store, create=True):
        return folder


class Server:
    def __init__(self, process, url, log):
        self.process, self.url, self.log = process, url, log

    def request(self, method, path, accept=None, token=None, headers=None, **more):
        headers = {"Accept": accept, "Authorization": token and f"Bearer {token}"} | (headers or {})
        address = self.url + re.sub(r"^http://localhost:8000/|^/", "", path)
        with requests.Session() as client:
            client.trust_env = False  # Looking for a proxy takes a good part of each request's time.
            return client.request(method, address, headers=headers, timeout=60, **more)

    def verbatim(self, method, target, body, headers):
        """A request whose address no library tidies."""
        with closing(http.client.HTTPConnection(self.url.split("/")[2], timeout=60)) as connection:
            connection.request(method, target, body, headers)
            answer = connection.getresponse()
            answer.data = answer.read()
            answer.json = lambda: json.loads(answer.data)
            return answer

    def get(self, path, accept=None, **more):
        return self.request("GET", path, accept, **more)

    def query(self, text, accept=None, **more):
        return self.request("POST", "sparql", accept, data={"query": text}, **more)

    def update(self, text, token, **more):
        return self.request("POST", "sparql", token=token, data={"update": text}, **more)


class _DesksArchive(Archive):
    """Many tests begin with a scan, which need not make the store itself."""

    def __init__(self, desk):
        super().__init__(desk.store)
        self._desk = desk

    def scan(self, *arguments, **options):
        self._desk.make_store()
        return super().scan(*arguments, **options)


class Desk:
    def __init__(self, folder):
        folder.mkdir(exist_ok=True)
        self.folder, self.store = folder, folder / "store"
        self.archive = _DesksArchive(self)
        self._files = 0

    def write(self, content, name=None):
        self._files += 1
        path = self.folder / (name or f"input-{self._files}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def make_store(self):
        """Copy the template, unless the store's folder exists. Then it is for pmld to make what it will of that."""
        if not self.store.exists():
            shutil.copytree(empty_store(), self.store)

    def ingest(self, *contents, **options):
        if not options.get("dry_run"):
            self.make_store()
        report = self.archive.ingest(*(c if isinstance(c, Path) else self.write(c) for c in contents), **options)
        self.archive.close()
        return report

    def command(self, *arguments):
        return [*PMLD, *map(str, arguments), "--store", str(self.store)]

    def run(self, *arguments, status=0, text=True, **more):
        encoding = "utf-8" if text else None
        if not more:
            done = run_python(MAIN, self.command(*arguments)[len(PMLD) :], ROOT, encoding)
        else:
            done = subprocess.run(self.command(*arguments), capture_output=True, encoding=encoding, cwd=ROOT, **more)
        assert "Traceback" not in str(done.stderr)
        assert done.returncode == status, done.stderr
        assert_advice_can_be_taken(list(map(str, arguments)), str(done.stderr))
        return done

    def json(self, *arguments, **more):
        return json.loads(self.run(*arguments, "--format", "json", **more).stdout)

    def token(self, name="Registry"):
        self.make_store()
        return self.run("token", "add", name).stdout.strip()

    def settings(self, text):
        self.write(text, "store/pmld.toml")

    def view(self):
        return viewing(Store(self.store))

    def select(self, query):
        """Sorted rows of text; single values if the query has one column."""
        with self.view() as catalogue:
            rows = [
                tuple(None if cell is None else text_of(to_value(cell, "\0")) for cell in row)
                for row in catalogue.snapshot.graph.query(query)
            ]
        return sorted((row[0] if len(row) == 1 else row for row in rows), key=str)

    def values(self, path):
        """The values at the end of a path of pmld properties, such as "format/puid"."""
        return self.select(f"SELECT ?v {{ ?s {re.sub(r'([A-Za-z]+)', r'pmld:' + chr(92) + '1', path)} ?v }}")

    def due(self):
        return sorted(item.file for item in self.archive.due())

    def changes(self, name):
        with self.view() as catalogue:
            events = timeline(catalogue.record(catalogue.find(name).key))
        return [
            (event.what, event.old, event.new) for event in events if "~" in event.iri and event.kind == "modification"
        ]

    def export(self):
        output = io.BytesIO()
        self.archive.export(output)
        self.archive.close()
        return sorted(output.getvalue().decode().split("\n"))

    @contextmanager
    def serving(self, *arguments, verb="serve", prelude="", cold=False):
        """`prelude` is Python that the server's process runs first.

        A `cold` server and its workers start as they do for a user, with no template.
        Tests of their memory, family or ending need that.
        """
        if not cold:
            self.make_store()
        words = self.command(verb, "--port", 0, *arguments)[len(PMLD) :]
        log = self.write("")
        with log.open("wb") as output:
            process = start_python(f"{prelude}\n{MAIN}", words, ROOT, output, output, cold)
        try:
            ready = wait_for(
                lambda: re.search(r"Serving on (http://[^/]+/)", log.read_text("utf-8")) or process.poll() is not None
            )
            assert process.poll() is None, log.read_text("utf-8")
            yield Server(process, ready[1], log)
        finally:
            process.terminate()
            process.wait(30)
        assert "Traceback" not in log.read_text("utf-8")
