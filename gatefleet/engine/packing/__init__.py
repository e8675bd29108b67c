"""Packing rectangles into the box of least area. `area.py` is the way in."""
