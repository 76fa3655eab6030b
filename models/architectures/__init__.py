"""The kinds of model that `gestured train` can make."""
