from .result import SweepResult as SweepResult
from .result import load_sweep as load_sweep
from .run import sweep as sweep
