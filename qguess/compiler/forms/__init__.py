"""The three forms of circuit. Each gives a circuit and the order that each bit string means."""
