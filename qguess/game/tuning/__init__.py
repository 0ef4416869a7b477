"""A search for the circuit that costs least under noise. `search.tune` is the way in."""
