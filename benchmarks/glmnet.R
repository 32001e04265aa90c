# glmnet on the replicates in a folder. Prints the seconds taken, and writes the coefficients.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
scheme <- arguments[2]
family <- arguments[3]
replicates <- as.integer(arguments[4])
positive <- as.logical(arguments[5])
numbers <- function(file) readBin(file, "double", file.size(file) / 8)

y <- numbers("y")
alphas <- numbers("alphas")
n <- length(y)
offset <- if (file.exists("offset")) numbers("offset")
# A censored time is negative.
response <- function(y) if (family == "cox") cbind(time = abs(y), status = y > 0) else y
X <- if (file.exists("X")) matrix(numbers("X"), n) else as(readMM("X.mtx"), "CsparseMatrix")
draws <- matrix(numbers("draws"), n)
glmnet.control(fdev = 0, devmax = 1)
path <- function(X, y, lambda, ...) {
  glmnet(
    X, response(y), family, lambda = lambda, standardize = FALSE, thresh = 1e-12, maxit = 1e7,
    type.multinomial = "grouped", lower.limits = if (positive) 0 else -Inf, ...
  )
}

if (scheme == "pairs") {
  solve <- function(counts) {
    rows <- counts > 0
    path(X[rows, ], y[rows], alphas, weights = counts[rows], offset = offset[rows])$beta
  }
} else {
  fitted <- predict(path(X, y, alphas), X)
  # glmnet takes no warm start, so each alpha is a solve of its own.
  solve <- function(rows) {
    do.call(cbind, lapply(seq_along(alphas), function(a) {
      path(X, fitted[, a] + (y - fitted[, a])[rows + 1], alphas[a])$beta
    }))
  }
}

invisible(path(X[1:50, 1:2] + rnorm(100), y[1:50], 1)) # loads the code before the clock starts
start <- proc.time()
coefs <- lapply(seq_len(replicates), function(i) solve(draws[, i]))
cat(sum((proc.time() - start)[1:2]))
cells <- function(beta) as.matrix(if (is.list(beta)) do.call(rbind, beta) else beta)
writeBin(unlist(lapply(coefs, cells)), "coef")
