"""Where passengers go: their routes, and the rates at which they reach each platform."""
