"""The six problems, each with its objective and its feasibility check."""
