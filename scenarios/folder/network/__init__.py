"""The tables of stations, platforms, lines, segments and transfers."""
