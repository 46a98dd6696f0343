"""The papers' methods, one module a method, and our own searches."""
