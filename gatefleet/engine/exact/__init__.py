"""Branch and bound for small netlists, under wire length and delay. See docs/bounds.md."""
