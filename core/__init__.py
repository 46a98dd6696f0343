"""Cases, problems, solutions and results, and the shortest paths that every method needs."""
