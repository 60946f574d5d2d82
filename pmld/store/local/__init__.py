"""The default back end: Oxigraph in the store's own folder."""
