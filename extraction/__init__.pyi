from .curve import Curve as Curve
from .curve import SetupError as SetupError
from .errors import FitError as FitError
from .errors import InputError as InputError
from .results import Fit as Fit
from .results import Parameter as Parameter
