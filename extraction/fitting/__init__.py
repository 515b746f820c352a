"""From a curve to a fit, a folder for each stage. `pipeline.solve` shows their order."""
