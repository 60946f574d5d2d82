"""32 clients for three minutes, while ingests run."""

import json
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.generate import generate
from benchmarks.measure import PMLD, Connection, memory_mb, serving

CLIENTS, SECONDS, FILES = 32, 180, 4000
_COUNT = 'SELECT (COUNT(*) AS ?n) { ?object pmld:collection "crowd" ; pmld:hasFile ?file } # '
_PAGES = ("/", "/migration", "/validation", "/search?q=harbour+mill", "/health")


def run(store: Path) -> dict[str, object]:
    """Ingests follow each other the whole time. Every count must be of whole ingests."""
    batches = [store.parent / "crowd" / str(seed) for seed in range(2, 32)]
    for batch in batches:
        generate(batch, FILES, int(batch.name))
    with serving(store) as (url, pid), ThreadPoolExecutor(CLIENTS + 1) as threads:
        end = time.monotonic() + SECONDS

        def client(number: int) -> Counter[str]:
            connection, seen = Connection(url), Counter[str]()
            while time.monotonic() < end:
                seen["requests"] += 1
                try:
                    if seen["requests"] % 2:
                        connection.get(_PAGES[(number + seen["requests"]) % len(_PAGES)])
                    else:
                        body = connection.query(_COUNT + str(number % 4))
                        seen["half-ingested"] += bool(
                            int(json.loads(body)["results"]["bindings"][0]["n"]["value"]) % FILES
                        )
                except (RuntimeError, OSError):
                    seen["errors"] += 1
            return seen

        def ingests() -> int:
            for done, batch in enumerate(batches):
                if time.monotonic() > end:
                    return done
                subprocess.run(
                    [*PMLD, "ingest", batch, "--collection", "crowd", "--store", store], check=True, capture_output=True
                )
            return len(batches)

        clients, writer, memory = [threads.submit(client, n) for n in range(CLIENTS)], threads.submit(ingests), []
        while time.monotonic() < end:
            memory.append(memory_mb(pid))
            time.sleep(1)
        totals = sum((job.result() for job in clients), Counter[str]())
        third = len(memory) // 3
        return {
            **{name: totals[name] for name in ("requests", "errors", "half-ingested")},
            "ingests": writer.result(),
            "peak MB in each minute": [round(max(memory[n * third : (n + 1) * third])) for n in range(3)],
        }
