"""Ingest by this checkout, against ingest by a released commit."""

import io
import shutil
import statistics
import subprocess
import tarfile
from pathlib import Path

from benchmarks.generate import generate
from benchmarks.measure import PMLD, Figures, cost

RELEASED = "32948e1"
_CHECKOUT = Path(__file__).parent.parent


def against_release(work: Path, files: int) -> Figures:
    """`python -m` takes the package from the folder that it runs in. The order is old, new, new, old."""
    packed = subprocess.run(["git", "archive", RELEASED], cwd=_CHECKOUT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(work / "released", filter="data")
    generate(work / "corpus", files)
    times: dict[Path, list[float]] = {work / "released": [], _CHECKOUT: []}
    for folder in (*times, *reversed(times)):
        times[folder].append(cost(*PMLD, "ingest", work / "corpus", "--store", work / "rival", cwd=folder).seconds)
        shutil.rmtree(work / "rival")
    old, new = map(statistics.mean, times.values())
    return {f"ingest by {RELEASED}, seconds": old, "ingest, seconds": new, f"ingest / {RELEASED}": new / old}
