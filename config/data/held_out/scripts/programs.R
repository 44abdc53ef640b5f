# Runs of other people's R packages. make.py calls this, and README.md describes each case.
#
#   Rscript programs.R CASE FIRST_SEED CHAINS BURN_IN ITERATIONS
#
# It prints one line for each chain, with the label of the model in each iteration.

bits <- function(indicators) do.call(paste0, as.data.frame(1L * (indicators != 0)))

jags <- function(model, data, node, seed, iterations) {
  start <- list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = seed)
  fitted <- rjags::jags.model(textConnection(model), data, start, n.adapt = 0, quiet = TRUE)
  rjags::adapt(fitted, 0, end.adaptation = TRUE)
  c(rjags::jags.samples(fitted, node, iterations, progress.bar = "none")[[node]])
}

bdgraph_swiss <- function(seed, iterations) {
  found <- BDgraph::bdgraph(
    scale(swiss[, 1:5]), algorithm = "rjmcmc", iter = iterations, burnin = 0, g.prior = 0.5,
    save = TRUE, cores = 1, verbose = FALSE
  )
  found$sample_graphs[found$all_graphs]
}

mcmcpack_ozone <- function(seed, iterations) {
  days <- as.data.frame(scale(na.omit(airquality)))
  found <- MCMCpack::SSVSquantreg(
    Ozone ~ ., days, include = "(Intercept)", burnin = 0, mcmc = iterations, seed = seed
  )
  bits(as.matrix(found$gamma)[, -1])
}

# A model is a set of predictors. The coefficients outside it keep their prior, so that every model
# has the same dimension, and the tempering visits each in proportion to its posterior.
temper_birthwt <- function(seed, iterations) {
  births <- MASS::birthwt
  x <- cbind(1, scale(births[, c("lwt", "smoke", "ptl", "ht")]))
  models <- cbind(1, as.matrix(expand.grid(rep(list(0:1), 4))))
  log_density <- function(state) {
    eta <- x %*% (state[-1] * models[state[1], ])
    sum(births$low * eta - log1p(exp(eta))) - sum(state[-1]^2) / 8
  }
  neighbours <- as.matrix(dist(models, "manhattan")) == 1
  found <- mcmc::temper(
    log_density, c(1, rep(0, 5)), neighbours, nbatch = iterations, scale = 0.2
  )
  bits(found$ibatch %*% models[, -1])
}

# Twenty animals were caught 30 times in all, on five occasions. Forty more may have been missed.
jags_capture <- function(seed, iterations) {
  model <- "model {
    p ~ dunif(0, 1)
    psi ~ dunif(0, 1)
    for (i in 1:40) { z[i] ~ dbern(psi); never[i] ~ dbin(z[i] * p, 5) }
    seen ~ dbin(psi, 20)
    captures ~ dbin(p, 100)
    N <- 20 + sum(z)
  }"
  jags(model, list(never = rep(0, 40), seen = 20, captures = 30), "N", seed, iterations)
}

# Polynomials of degree 1 to 4, each with coefficients of its own, whose pseudo-prior is the prior.
jags_cars <- function(seed, iterations) {
  model <- "model {
    degree ~ dcat(rep(1, 4))
    for (m in 1:4) {
      for (j in 1:m) { b[m, j] ~ dnorm(0, 4) }
      for (i in 1:50) { fitted[i, m] <- inprod(x[i, 1:m], b[m, 1:m]) }
    }
    for (i in 1:50) { y[i] ~ dnorm(fitted[i, degree], 3) }
  }"
  data <- list(x = 7 * unclass(poly(cars$speed, 4)), y = c(scale(cars$dist)))
  jags(model, data, "degree", seed, iterations)
}

arguments <- commandArgs(trailingOnly = TRUE)
sizes <- as.integer(arguments[-1])
for (seed in sizes[1] + seq_len(sizes[2])) {
  set.seed(seed)
  invisible(capture.output(labels <- get(arguments[1])(seed, sizes[3] + sizes[4])))
  cat(tail(labels, sizes[4]), "\n")
}
