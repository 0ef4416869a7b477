from .compiled_strategy import CompiledStrategy as CompiledStrategy
from .decoding import Decoding as Decoding
