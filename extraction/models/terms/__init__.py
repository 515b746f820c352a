"""The terms that a model can gain. To add one, add a file that declares a `Term`: the catalogue finds it."""
