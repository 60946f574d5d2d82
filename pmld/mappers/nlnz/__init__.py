"""The National Library of New Zealand's preservation metadata."""
