"""Whether the traffic fits a plan, and how it is routed if so."""
