"""The algebraic models, the solver adapters, and column and cut generation."""
