"""One selection: prepare, resample, choose, refit."""
