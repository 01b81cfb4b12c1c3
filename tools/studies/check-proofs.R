# Hunts for counter-examples to epi_proofs() on random models, with deSolve and plain R, and checks
# each counter-example that it gives. The hunt also runs on claims without a proof, to show that it
# can find something. It exits with 1 on a wrong verdict.
#
#   Rscript tools/studies/check-proofs.R [models = 240] [first seed = 1] [draws = 3]

library(episeries)
helpers <- new.env(parent = asNamespace("episeries"))
for (name in c("models", "hunt")) {
  sys.source(sprintf("tests/testthat/helper-proof-%s.R", name), helpers)
}
given <- as.integer(commandArgs(TRUE))
settings <- replace(c(240, 1, 3), seq_along(given), given)

# A row for each claim of a case: its `verdict`, whether the hunt `broke` it, and whether that
# verdict `is_wrong`.
checked_proofs <- function(case, draws) {
  proofs <- epi_proofs(helpers$proof_model(case$rates))
  hunts <- replicate(draws, helpers$plain_hunt(case))
  broke <- rowMeans(hunts, na.rm = TRUE) > 0
  is_wrong <- proofs$verdict == "proved" & broke %in% TRUE |
    grepl("did not bear it out", proofs$argument)
  for (claim in which(proofs$verdict == "refuted")) {
    is_wrong[claim] <- !helpers$is_counter_example(case, claim, proofs$argument[claim])
  }
  cbind(as.data.frame(proofs), broke, is_wrong)
}

rows <- do.call(rbind, lapply(settings[2] + seq_len(settings[1]) - 1, function(seed) {
  set.seed(seed)
  case <- helpers$random_proof_case()
  checked <- checked_proofs(case, settings[3])
  if (any(checked$is_wrong)) {
    cat("Seed", seed, "is wrong on:", checked$claim[checked$is_wrong], "\n")
    writeLines(paste0("  ", names(case$rates), "' = ", case$rates))
    writeLines(checked$argument[checked$is_wrong & checked$verdict != "proved"])
  }
  checked
}))
print(stats::ftable(table(rows[c("claim", "verdict", "broke")], useNA = "ifany"), row.vars = 1))
cat(sum(rows$is_wrong), "wrong verdicts\n")
quit(status = as.integer(any(rows$is_wrong)))
