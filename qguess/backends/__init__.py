"""The places where Bob can play. Only the numpy one does without Qiskit."""
