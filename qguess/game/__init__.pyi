from .counts import score_counts as score_counts
from .recalibration import recalibrate as recalibrate
from .referee import play as play
from .result import GameResult as GameResult
from .result import Transcript as Transcript
from .tuning.search import tune as tune
