"""Trying a whole bench on a resistor, as on a first day with its instruments. `procedure` shows the stages."""
