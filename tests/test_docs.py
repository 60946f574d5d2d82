import dataclasses
import json
import re
import subprocess
import sys

import pytest

from pmld.mappers import schemas
from pmld.model.terms import PREFIXES
from pmld.store.settings import Settings
from scripts.make_command_reference import PAGE, reference
from tests.support import records
from tests.support.desk import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
LAYERS = re.findall(
    r"`(\w+)`",
    "".join(
        re.findall(r"^\| (`.+?`) \|", (ROOT / "docs/architecture.md").read_text("utf-8").partition("## ")[0], re.M)
    ),
)


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def example(name, language):
    return re.search(f"```{language}\n(.*?)```", page(name), re.S)[1]


def test_command_reference_is_what_help_says():
    assert PAGE.read_text("utf-8").split() == reference().split(), "Run scripts/make_command_reference.py"


def test_every_setting_is_documented_with_its_default():
    sections = {part.partition("]")[0]: part for part in page("settings.md").split("## [")}
    for name, value in dataclasses.asdict(Settings()).items():
        for key, default in value.items() if isinstance(value, dict) else [(name, value)]:
            assert f"| `{key}` | `{json.dumps(default)}` |" in sections.get(name, page("settings.md"))


def test_every_schema_and_prefix_is_documented():
    assert [name for name in schemas.NAMES if f"`{name}`" not in page("input.md")] == []
    assert [name for name in PREFIXES if f"`{name}`" not in page("http.md")] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_python_example_runs(tmp_path):
    script = tmp_path / "example.py"
    script.write_text(example("python.md", "python").replace('"my-store"', repr(str(tmp_path / "store"))), "utf-8")
    done = subprocess.run(
        [sys.executable, "-X", "utf8", script], cwd=ROOT, capture_output=True, encoding="utf-8", check=True
    )
    assert re.search(r"\.pdf PDF 1\.2 PDF/A", done.stdout)


def test_query_example_agrees_with_the_worklist(demo):
    due = sorted(item.file for item in demo.archive.due() if item.puid == "fmt/16")
    assert due and [row[0] for row in demo.select(example("vocabulary.md", "sparql"))] == due


def test_policy_settings_and_update_examples_work(desk):
    desk.settings(example("settings.md", "toml"))
    desk.ingest(re.sub("<MetadataRecordCreator>.*?</MetadataRecordCreator>", "", records.nlnz()))
    assert "GIF 87a to PNG" in desk.run("policy", "load", desk.write(example("migration.md", "toml"))).stdout
    desk.run("update", example("http.md", "sparql"))
    assert desk.values("recordCreator") == ["Preservation Office"]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_the_way_that_the_architecture_says(layer):
    paths = [*(ROOT / "pmld").glob(f"{layer}.py"), *(ROOT / "pmld" / layer).rglob("*.py")]
    source = "".join(path.read_text("utf-8") for path in paths)
    imported = set(re.findall(r"(?:from|import) pmld\.(\w+)", source))
    assert source and imported <= {"errors", "resources", *LAYERS[: LAYERS.index(layer) + 1]}
