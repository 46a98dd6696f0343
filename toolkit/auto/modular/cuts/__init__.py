"""Inequalities that every feasible plan meets."""
