from .files import read_curves as read_curves
from .options import ReadOptions as ReadOptions
