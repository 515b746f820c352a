from .files import read_curves as read_curves
from .frames import curves_from_frame as curves_from_frame
from .frames import curves_to_frame as curves_to_frame
from .options import ReadOptions as ReadOptions
