"""One module for each view: its layout, and the answers that keep it live."""
