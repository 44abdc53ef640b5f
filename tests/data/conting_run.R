# Writes conting_result.json. Run from this folder: Rscript conting_run.R
suppressMessages(library(conting))
set.seed(1)
cells <- read.csv("conting_table.csv", stringsAsFactors = TRUE)
fits <- lapply(1:20, function(run) {
  bcct(count ~ (dose + smoker + region)^3, data = cells, n.sample = 4500, prior = "UIP")
})

owner <- attr(fits[[1]]$maximal.mod$x, "assign")
names <- attr(terms(fits[[1]]$maximal.mod), "term.labels")
terms_of <- function(model) {
  held <- names[unique(owner[model2index(model, length(owner)) == 1])]
  if (length(held) == 3) "main effects" else paste(held[-(1:3)], collapse = "+")
}
over_runs <- function(statistic) {
  values <- sapply(fits, function(fit) mean(statistic(fit)))
  sprintf('{"mean": %.5f, "mcse": %.5f}', mean(values), sd(values) / sqrt(length(values)))
}
models <- sapply(sort(unique(unlist(lapply(fits, `[[`, "MODEL")))), function(model) {
  sprintf('    "%s": %s', terms_of(model), over_runs(function(fit) fit$MODEL[-(1:500)] == model))
})
writeLines(c(
  "{",
  sprintf(
    '  "provenance": "conting %s under R %s, by conting_run.R, on the made-up conting_table.csv: %s",',
    packageVersion("conting"), getRversion(), "20 runs of 4,000 iterations after 500; errors from their spread"
  ),
  sprintf('  "within_acceptance": %s,', over_runs(function(fit) fit$mh_acc[-(1:250)])),
  sprintf('  "jump_acceptance": %s,', over_runs(function(fit) fit$rj_acc[-(1:250)])),
  '  "models": {', paste(models, collapse = ",\n"), "  }", "}"
), "conting_result.json")
