"""Text as people write it, turned into typed values."""
