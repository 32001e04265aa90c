# The four schemes of Bach (2009), section 3, as n grows, on designs that violate condition (2.3).
title: Independent copies, splitting and the two bootstraps as n grows

data:
  generator: {name: paper, p: 16, k: 8, snr: 100, covariance: random, condition: violated}
repetitions: 128
sweep:
  data.generator.n: [64, 128, 256, 512, 1024, 2048, 4096]

defaults:
  rule: intersection
  alpha: ebic
  n_replicates: 32
  alphas: {start: 1, stop: 1e-4, size: 40}
methods:
  Lasso: {resampler: none}
  copies: {resampler: copies}
  splitting, 4 pieces: {resampler: {name: splitting, pieces: 4}}
  pairs: {resampler: pairs}
  residuals: {resampler: residuals}

metrics: [exact_support, false_selections, missed_selections]
figures:
  schemes:
    metric: [exact_support, false_selections, missed_selections]
    x: data.generator.n
    by: method
    log_x: true
