from .curve import Curve as Curve
from .curve import SetupError as SetupError
from .errors import FitError as FitError
from .errors import InputError as InputError
from .reading.files import read_curves as read_curves
from .reading.options import ReadOptions as ReadOptions
from .results import Fit as Fit
from .results import Parameter as Parameter
