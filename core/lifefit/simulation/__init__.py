"""Simulated data: censoring schemes, their recognition in a sample, and bootstrap replicates."""
