"""The use cases: ingest, history, reports, backup. `api.Archive` is their public face."""
