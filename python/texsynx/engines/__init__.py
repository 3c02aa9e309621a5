"""Scheduling for each method, on a grid of any dimension."""
