"""The methods, one a module and all with one interface, and the planner that chooses among them."""
