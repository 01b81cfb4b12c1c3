# Renders the template "model-paper" to PDF and Word, for reading: for the five papers' models, and
# six more of published kinds. It exits with 1 if a report fails, if a line of the PDF runs into
# the margin, or if Word shows plain LaTeX or one of R's warnings. It needs pandoc and pdflatex.
#
#   Rscript tools/studies/render-reports.R folder [names of models]

library(episeries)
helpers <- new.env(parent = asNamespace("episeries"))
sys.source("tests/testthat/helper-r0-published.R", helpers)
published <- helpers$published_models("tests/testthat/fixtures/published-r0.dcf")

models <- c(
  sapply(c("dengue", "vseir", "veit", "tb_stress", "tb_sir"), epi_example, simplify = FALSE),
  lapply(
    published[c(
      "tb_reinfection", "cholera_hyperinfectious", "covid_eight_stages", "sars_quarantine_isolation"
    )],
    helpers$published_model
  ),
  list(
    # Immunity lasts for a fixed time.
    fixed_immunity = epi_model(
      c(
        "flow(S, I) <- beta * S * I",
        "flow(I, R) <- gamma * I",
        "flow(R, S) <- gamma * lag(I, tau, before = 0)"
      ),
      c(beta = 3, gamma = 1, tau = 2),
      initial = c(S = 0.9, I = 0.1, R = 0)
    ),
    # People, livestock and mosquitoes, as in models of Rift Valley fever.
    rift_valley = epi_model(
      c(
        "deriv(S_h) <- Lambda_h - beta_h * S_h * I_v - mu_h * S_h",
        "deriv(E_h) <- beta_h * S_h * I_v - (sigma_h + mu_h) * E_h",
        "deriv(I_h) <- sigma_h * E_h - (gamma_h + d_h + mu_h) * I_h",
        "deriv(R_h) <- gamma_h * I_h - mu_h * R_h",
        "deriv(S_a) <- Lambda_a - beta_a * S_a * I_v - mu_a * S_a",
        "deriv(E_a) <- beta_a * S_a * I_v - (sigma_a + mu_a) * E_a",
        "deriv(I_a) <- sigma_a * E_a - (gamma_a + d_a + mu_a) * I_a",
        "deriv(R_a) <- gamma_a * I_a - mu_a * R_a",
        "deriv(A_v) <- Lambda_v - (theta + mu_l) * A_v",
        "deriv(S_v) <- theta * A_v - (c_h * I_h + c_a * I_a) * S_v - mu_v * S_v",
        "deriv(E_v) <- (c_h * I_h + c_a * I_a) * S_v - (sigma_v + mu_v) * E_v",
        "deriv(I_v) <- sigma_v * E_v - mu_v * I_v"
      ),
      c(
        Lambda_h = 40, beta_h = 2e-8, mu_h = 4e-5, sigma_h = 0.25, gamma_h = 0.2, d_h = 0.002,
        Lambda_a = 50, beta_a = 4e-7, mu_a = 5e-4, sigma_a = 0.3, gamma_a = 0.15, d_a = 0.03,
        Lambda_v = 1e5, theta = 0.1, mu_l = 0.1, c_h = 1e-8, c_a = 1e-6, sigma_v = 0.12,
        mu_v = 0.06
      ),
      initial = c(
        S_h = 1e6, E_h = 0, I_h = 0, R_h = 0, S_a = 1e5, E_a = 0, I_a = 10, R_a = 0,
        A_v = 5e5, S_v = 8e5, E_v = 0, I_v = 100
      )
    )
  )
)

# What is wrong with a model's two reports.
faults_of <- function(name) {
  source <- paste0(name, ".Rmd")
  unlink(source)
  rmarkdown::draft(source, "model-paper", "episeries", edit = FALSE)
  render <- function(format) {
    given <- list(model = models[[name]])
    rmarkdown::render(source, format, params = given, envir = new.env(), quiet = TRUE)
  }
  render(rmarkdown::pdf_document(keep_tex = TRUE))
  system2("pdflatex", c("-draftmode", "-interaction=batchmode", name), stdout = FALSE)
  log <- readLines(paste0(name, ".log"))
  unpacked <- utils::unzip(render("word_document"), "word/document.xml", exdir = tempdir())
  word <- readLines(unpacked, warn = FALSE)
  c(
    grep("^Overfull \\\\hbox \\(([5-9]|[0-9]{2,})[.]", log, value = TRUE, useBytes = TRUE),
    if (any(grepl("[\\\\$]", word))) "Word shows LaTeX.",
    if (any(grepl("## Warning", word, fixed = TRUE))) "Word shows a warning."
  )
}

given <- commandArgs(TRUE)
dir.create(given[1], showWarnings = FALSE, recursive = TRUE)
setwd(given[1])
failures <- 0
for (name in if (length(given) > 1) given[-1] else names(models)) {
  seconds <- system.time(faults <- tryCatch(faults_of(name), error = conditionMessage))
  writeLines(c(sprintf("%s: %.0f CPU seconds in R", name, seconds[["user.self"]]), faults))
  failures <- failures + length(faults)
}
if (failures > 0) quit(status = 1)
