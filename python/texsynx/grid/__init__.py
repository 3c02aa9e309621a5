"""Exemplars, source maps, results and materials, for grids of any dimension."""
