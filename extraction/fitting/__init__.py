"""From a curve to a fit: screening, weights, the choice of model, least squares and uncertainty."""
