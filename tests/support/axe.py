"""axe-core's accessibility checks."""

import pytest

from tests.support.desk import ROOT

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
needs_axe = pytest.mark.skipif(not AXE.exists(), reason="axe-core is not installed: run `npm install`")


def flaws(tab):
    """Of the page that is open, on a desk and on a phone."""
    tab.evaluate(AXE.read_text("utf-8"))
    found = []
    for width in (360, 1280):
        tab.set_viewport_size({"width": width, "height": 800})
        rules = tab.evaluate("axe.run({resultTypes: ['violations']}).then(report => report.violations)")
        found += [(tab.url, width, rule["id"], rule["nodes"][0]["html"]) for rule in rules]
        found += [(tab.url, width, "too wide")] * (tab.evaluate("document.documentElement.scrollWidth") > width)
    return found
