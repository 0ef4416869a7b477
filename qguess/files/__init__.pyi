from .circuits import load_circuit as load_circuit
from .circuits import save_circuit as save_circuit
from .decodings import load_decoding as load_decoding
from .ensembles import load_ensemble as load_ensemble
from .ensembles import save_ensemble as save_ensemble
from .solutions import load_solution as load_solution
from .solutions import save_solution as save_solution
