# Bach (2009), Figure 7: the number of replicates with p > n, where there can be too many.
title: The effect of the number of replicates, n = 64 and p = 128

data:
  generator: {name: paper, n: 64, p: 128, k: 8, snr: 100, covariance: identity, condition: violated}
  redraw: noise
repetitions: 128
sweep:
  defaults.n_replicates: [1, 2, 4, 8, 16, 32, 64, 128, 256, 512]

defaults:
  rule: intersection
  alphas: {start: 2, stop: 1e-3, size: 50}
methods:
  pairs: {resampler: pairs}
  pairs, projected (factor 1): {resampler: {name: projected, inner: pairs, factor: 1}}
  pairs, projected (log p): {resampler: {name: projected, inner: pairs}}
  residuals: {resampler: residuals}
  residuals, projected (factor 1): {resampler: {name: projected, inner: residuals, factor: 1}}
  residuals, projected (log p): {resampler: {name: projected, inner: residuals}}

path_metrics: [exact_support]
figures:
  figure-7: {metric: exact_support, by: defaults.n_replicates}
