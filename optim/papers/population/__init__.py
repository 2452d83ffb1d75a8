"""Searches without gradients: the genetic algorithm, nevergrad and the fixed-headway baseline."""
