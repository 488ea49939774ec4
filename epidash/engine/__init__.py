"""Simulation of a stochastic differential equation given as flows. Knows no epidemiology."""
