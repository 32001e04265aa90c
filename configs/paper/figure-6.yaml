# Bach (2009), Figure 6: with p > n, residuals and the two-step procedure find the support.
title: Probability of selection after intersecting, n = 64 and p = 128

data:
  generator: {name: paper, n: 64, p: 128, k: 8, snr: 100, covariance: identity, condition: violated}
  redraw: noise
repetitions: 128

defaults:
  rule: intersection
  n_replicates: 512
  alphas: {start: 2, stop: 1e-3, size: 50}
methods:
  pairs: {resampler: pairs}
  pairs, projected (factor 1): {resampler: {name: projected, inner: pairs, factor: 1}}
  pairs, projected (log p): {resampler: {name: projected, inner: pairs}}
  residuals: {resampler: residuals}
  residuals, projected (factor 1): {resampler: {name: projected, inner: residuals, factor: 1}}
  residuals, projected (log p): {resampler: {name: projected, inner: residuals}}
  Lasso: {resampler: none}

path_metrics: [selected, exact_support]
design_metrics: [violation_rank]
figures:
  # The 8 relevant variables, and the 16 that violate condition (2.3) most.
  figure-6: {kind: heatmap, metric: selected, by: variable, order_by: violation_rank, limit: 24}
