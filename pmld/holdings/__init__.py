"""The files themselves: scans, fixity checks and migrations."""
