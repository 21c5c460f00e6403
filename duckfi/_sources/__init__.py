"""The places that baskets come from, behind one interface."""
