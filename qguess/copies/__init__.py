"""Many copies of an ensemble, without building them."""
