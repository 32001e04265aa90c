# Bach (2009), Figure 3: the Bolasso widens the Lasso's good range, or creates one.
title: Probability of selection after intersecting, n = 1024 and p = 16

data:
  generator: {name: paper, n: 1024, p: 16, k: 8, snr: 100, covariance: random}
  redraw: noise
repetitions: 128
sweep:
  data.generator.condition: [satisfied, violated]

defaults:
  rule: intersection
  n_replicates: 512
  alphas: {start: 3, stop: 1e-5, size: 60}
methods:
  Lasso: {resampler: none}
  Bolasso, pairs: {resampler: pairs}
  Bolasso, residuals: {resampler: residuals}

path_metrics: [selected, exact_support]
figures:
  figure-3: {kind: heatmap, metric: selected, by: variable}
