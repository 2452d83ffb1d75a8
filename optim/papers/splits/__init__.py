"""Splitting rates as decisions (Wang et al., 2015)."""
