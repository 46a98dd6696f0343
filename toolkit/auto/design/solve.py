"""``design auto`` is the engine that buys modules."""

from trunkline.auto.modular.solve import solve

__all__ = ["solve"]
