"""The former home of `rule_rows`."""

from railtide.sim.rules.span import rule_rows

__all__ = ["rule_rows"]
