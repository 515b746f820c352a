from .aliases import ExtrapolationWarning as ExtrapolationWarning
from .aliases import save_comparison as save_comparison
from .genes import gene_length as gene_length
from .makers import shockley_curve as shockley_curve
from .makers import yakout_curve as yakout_curve
from .network_file import load_network as load_network
from .network_file import save_network as save_network
from .neural import network_of as network_of
