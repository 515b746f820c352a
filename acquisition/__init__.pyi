from .bench import Bench as Bench
