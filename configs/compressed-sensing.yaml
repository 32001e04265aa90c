# The outlook of Bach (2009): resampling for compressed sensing, by basis pursuit (the Lasso) and
# by matching pursuit. A signal with 8 non-zeros among 256 is seen through n noisy measurements.
title: Recovering 8 of 256 entries from n Gaussian measurements

data:
  generator: {name: autoregressive, rho: 0, p: 256, k: 8, snr: 30}
repetitions: 100
sweep:
  data.generator.n: [32, 48, 64, 80, 96, 128, 160]

defaults:
  n_replicates: 64
  alphas: 25
methods:
  Lasso: {resampler: none}
  Lasso, resampled: {resampler: residuals}
  matching pursuit: {solver: omp, resampler: none}
  matching pursuit, resampled: {solver: omp, resampler: pairs}

metrics: [exact_support, false_selections, missed_selections]
figures:
  recovery:
    metric: [exact_support, false_selections, missed_selections]
    x: data.generator.n
    by: method
