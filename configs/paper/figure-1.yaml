# Bach (2009), Figure 1: assumption (A6) holds on more Gaussian designs than condition (2.3).
title: Consistency conditions on random Gaussian designs, p = 128

data:
  generator: {name: paper, p: 128, covariance: identity}
repetitions: 1000
sweep:
  data.generator.n: [40, 60, 80, 100, 120, 140, 160, 180, 200]
  data.generator.k: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]

design_metrics: [condition_holds, local_stable, local_unique, log_theta]
figures:
  figure-1:
    kind: heatmap
    metric: [condition_holds, local_stable, log_theta]
    x: data.generator.n
    by: data.generator.k
    # Theta is shown only where the local problem nearly always has one solution.
    only_where: {metric: local_unique, at_least: 0.9}
