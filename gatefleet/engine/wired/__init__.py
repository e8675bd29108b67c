"""The engine for wire length and delay. `search.WiredSearch` is its entry point."""
