"""Where the next voltage is chosen. Nothing here touches an instrument.

`sequence` puts a sweep's `legs` in order, `adaptive` finds the voltage for a wanted current, `ramp`
approaches a voltage in safe steps, and `lookahead` says how high the next step may be. Before a preset's
sweep comes a `first_look` at the part: `expected_kind` stops for the wrong one, and `unknown` goes by it.
`part_checks` and `wiring_checks` say what a reading shows to be wrong.
"""
