"""A simulated wearer."""

from gestured.drivers.sim.driver import open_sim

__all__ = ["open_sim"]
