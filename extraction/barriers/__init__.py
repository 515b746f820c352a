"""A Schottky diode at several temperatures: its barrier, and how uneven that is."""
