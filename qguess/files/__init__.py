"""Reading and writing ensembles, solutions and circuits.

The names are listed in ``__init__.pyi`` and load on first use, so that reading an ensemble
imports neither the solver nor Qiskit.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
