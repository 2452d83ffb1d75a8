"""The former home of `Kind`."""

from railtide.sim.rules.table import Kind

__all__ = ["Kind"]
