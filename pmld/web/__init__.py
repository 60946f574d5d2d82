"""The HTTP server: it parses a request, calls the archive and renders the answer."""
