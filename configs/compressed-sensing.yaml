# The outlook of Bach (2009): resampling for compressed sensing, by basis pursuit (the Lasso) and
# by matching pursuit. A signal with 8 non-zeros among 256 is seen through n noisy measurements.
title: Recovering 8 of 256 entries from n Gaussian measurements

data:
  generator: {name: autoregressive, rho: 0, p: 256, k: 8, snr: 30}
repetitions: 50
sweep:
  data.generator.n: [64, 96, 144]

defaults:
  rule: {name: threshold, threshold: 0.9}
  n_replicates: 32
  alphas: {start: 1, stop: 0.01, size: 21}
methods:
  Lasso: {resampler: none}
  Lasso, pairs: {resampler: pairs}
  Lasso, residuals: {resampler: residuals}
  matching pursuit: {solver: omp, resampler: none}
  matching pursuit, pairs: {solver: omp, resampler: pairs}
  matching pursuit, residuals: {solver: omp, resampler: residuals}

path_metrics: [exact_support]
figures:
  compressed-sensing: {metric: exact_support, by: method}
