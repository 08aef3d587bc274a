"""Adding rides to a dataset, so that it comes out as if all had been read at once."""
