"""Turns a query into another: one that follows the alignments, or one that gives the same answer sooner."""
