"""Working the instruments: `runner` is the loop, `electrical` takes a point, `thermal` runs the heater."""
