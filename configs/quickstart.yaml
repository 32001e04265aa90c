# Which of ten baseline measurements predict the progression of diabetes a year later?
# The data are those of Efron, Hastie, Johnstone and Tibshirani (2004), as scikit-learn ships them.
title: Diabetes progression, by the Lasso and by the Bolasso
seed: 0

data:
  dataset: diabetes
  # For your own table, replace that line with:
  #   file: my-table.csv
  #   target: outcome

defaults:
  n_replicates: 128

methods:
  # The Lasso, with alpha chosen by cross-validating its refit.
  Lasso:
    resampler: none
    alpha: cv
  Bolasso:
    resampler: residuals
    rule: auto
    alpha: ebic
