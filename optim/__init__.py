"""Optimizers. They see the simulator through `problem.Problem`."""
