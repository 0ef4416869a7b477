"""The game: a referee, the backends on which Bob plays, noise, and honest error bars."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
