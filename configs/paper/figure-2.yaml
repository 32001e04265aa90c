# Bach (2009), Figure 2: on one data set, both bootstraps behave like drawing the noise anew.
title: Selection frequency before intersecting, n = 1024 and p = 16

data:
  generator: {name: paper, n: 1024, p: 16, k: 8, snr: 100, covariance: random}
sweep:
  data.generator.condition: [satisfied, violated]

defaults:
  rule: intersection
  n_replicates: 512
  alphas: {start: 3, stop: 1e-5, size: 60}
methods:
  noise: {resampler: noise}
  pairs: {resampler: pairs}
  residuals: {resampler: residuals}

path_metrics: [frequency]
figures:
  figure-2: {kind: heatmap, metric: frequency, by: variable}
