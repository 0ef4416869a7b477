from .compilation import compile_strategy as compile_strategy
from .compiled_strategy import CompiledStrategy as CompiledStrategy
from .decoding import Decoding as Decoding
