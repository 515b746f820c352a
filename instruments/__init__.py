"""Drivers for supplies, meters and thermometers. Knows nothing of diodes."""
