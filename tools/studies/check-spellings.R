# Writes seeded random models in every spelling of the tests, and compares their flows, F and V
# with those that they were built from. Then does the same for the R0 of the published-style
# models. Run from the package's root:
# Rscript tools/studies/check-spellings.R [models]
library(episeries)

helpers <- new.env(parent = asNamespace("episeries"))
sys.source("tests/testthat/helper-r0-spellings.R", helpers)

agrees <- function(epidemic, style) {
  model <- helpers$spelled_model(epidemic, style)
  same <- function(a, b) isTRUE(all.equal(a, b))
  c(
    matrices = same(
      lapply(epi_r0(model)[c("F", "V")], unname), helpers$constructed_matrices(epidemic)
    ),
    flows = style == "implied" ||
      same(helpers$derived_flow_table(model), helpers$constructed_flow_table(epidemic))
  )
}

n_models <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[1])
failures <- 0
for (seed in seq_len(n_models)) {
  set.seed(seed)
  epidemic <- helpers$random_epidemic()
  for (style in helpers$spellings) {
    found <- tryCatch(agrees(epidemic, style), episeries_error = function(problem) c(r0 = FALSE))
    if (!all(found)) cat("Seed", seed, "as", style, "differs in:", names(which(!found)), "\n")
    failures <- failures + !all(found)
  }
}
cat(failures, "of", n_models * length(helpers$spellings), "spellings differ.\n")

sys.source("tests/testthat/helper-r0-published.R", helpers)
published <- helpers$published_models("tests/testthat/fixtures/published-r0.dcf")
for (name in names(published)) {
  for (style in helpers$published_spellings) {
    model <- helpers$published_model(published[[name]], style)
    found <- tryCatch(suppressMessages(epi_r0(model))$r0, episeries_error = function(problem) NA)
    is_right <- isTRUE(all.equal(found, helpers$published_r0(published[[name]])))
    if (!is_right) cat(name, "as", style, "has the R0", found, "\n")
    failures <- failures + !is_right
  }
}
cat(length(published), "published-style models were checked.\n")
if (failures > 0) quit(status = 1)
