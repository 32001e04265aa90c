# Bach (2009), Figure 4: more replicates help. Every curve is read from one run of 512.
title: The effect of the number of replicates, n = 1024 and p = 16

data:
  generator: {name: paper, n: 1024, p: 16, k: 8, snr: 100, covariance: random}
  redraw: noise
repetitions: 128
sweep:
  data.generator.condition: [satisfied, violated]
  defaults.n_replicates: [1, 2, 4, 8, 16, 32, 64, 128, 256, 512]

defaults:
  rule: intersection
  alphas: {start: 3, stop: 1e-5, size: 60}
methods:
  pairs: {resampler: pairs}
  residuals: {resampler: residuals}

path_metrics: [exact_support]
figures:
  figure-4: {metric: exact_support, by: defaults.n_replicates, columns: 2}
