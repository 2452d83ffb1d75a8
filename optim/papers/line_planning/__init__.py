"""New trips for a line: latest dispatches (Ramos et al.) and trains per period (Niu and Zhang, 2012)."""
