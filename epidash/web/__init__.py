"""The dashboard. The browser holds all state; every answer here is a function of the state sent."""
