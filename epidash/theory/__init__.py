"""What can be said of a model before and beside simulating it: R0, theorems and the growth rate λ."""
