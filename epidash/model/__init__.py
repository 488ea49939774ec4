"""Model files: reading and checking them, their expressions, and the scenarios made from them."""
