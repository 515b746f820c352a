"""Trying a whole bench on a resistor. `procedure` shows the stages."""
