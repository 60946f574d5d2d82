"""Benchmarks, and the peer engines that they and the tests start."""
