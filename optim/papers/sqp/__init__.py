"""Sequential quadratic programming over all times (Wang et al., 2015), at once or on a rolling horizon."""
