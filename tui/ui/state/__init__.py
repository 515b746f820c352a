"""What the pages share: the bench, the run under way and the curves being analysed. No widgets."""
