"""Where points are excluded: at a compliance limit, as outliers, or in the noise floor."""
