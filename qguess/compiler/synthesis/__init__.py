"""Matrices to u and cx gates, right to rounding error.

Qiskit's synthesis rounds nearly degenerate matrices to special cases, which moves probabilities
by up to 4e-5, and it cannot leave a diagonal out. Most unitaries here precede a measurement, or
gates that commute with a diagonal, so these routines return the diagonal that they left out and
the caller merges it into what follows.

Lists of qubits are little-endian: the first qubit is the lowest bit of an index.
"""
