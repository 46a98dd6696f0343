"""Branch and cut on the purchases alone."""
