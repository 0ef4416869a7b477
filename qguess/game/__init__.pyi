from .noise import Noise as Noise
from .referee import play as play
from .result import GameResult as GameResult
from .result import Transcript as Transcript
