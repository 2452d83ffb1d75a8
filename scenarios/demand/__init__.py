"""Passenger demand from the tables that operators publish, or made up where there is none."""

from railtide.scenarios.demand.modelling.synthetic import synthetic_demand
from railtide.scenarios.demand.options import DemandOptions
from railtide.scenarios.demand.reading import read_demand
from railtide.scenarios.demand.result import ImportedDemand

__all__ = ["DemandOptions", "ImportedDemand", "read_demand", "synthetic_demand"]
