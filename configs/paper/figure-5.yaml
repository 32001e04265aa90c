# Bach (2009), Figure 5: with p > n, pairs lose relevant variables and the other schemes don't.
title: Selection frequency before intersecting, n = 64 and p = 128

data:
  generator: {name: paper, n: 64, p: 128, k: 8, snr: 100, covariance: identity, condition: violated}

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
  noise: {resampler: noise}

path_metrics: [frequency]
design_metrics: [violation_rank]
figures:
  # The 8 relevant variables, and the 16 that violate condition (2.3) most.
  figure-5: {kind: heatmap, metric: frequency, by: variable, order_by: violation_rank, limit: 24}
