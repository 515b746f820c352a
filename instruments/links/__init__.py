"""From a VISA resource up to exchanges that can be trusted."""
