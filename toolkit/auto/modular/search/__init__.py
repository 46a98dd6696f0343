"""The searches for cheaper designs."""
