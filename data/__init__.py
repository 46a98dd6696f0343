"""Readers, writers, generators and the bundled examples."""
