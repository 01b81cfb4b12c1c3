# Back-tests of weekly counts in two real outbreaks of Ebola, beside a no-change forecast.
#   Rscript tools/studies/study-backtests.R
library(episeries)
options(episeries.threads = 1)

model <- epi_model(
  "flow(NULL, E) <- R * I / 7; flow(E, I) <- E / 10; flow(I, NULL) <- I / 7
   incidence(onsets) <- E / 10",
  list(R = epi_walk(1.5, every = 14)), list(E = 10, I = ~ 0.7 * E)
)

kikwit <- outbreaks::ebola_kikwit_1995
outbreaks <- list(
  "Sierra Leone, 2014" = list(
    onsets = outbreaks::ebola_sierraleone_2014$date_of_onset, start = as.Date("2014-06-01"),
    weeks = 60, origins = seq(8, 56, by = 4)
  ),
  "Kikwit, 1995" = list(
    onsets = rep(kikwit$date, kikwit$onset), start = as.Date("1995-03-05"), weeks = 18,
    origins = 6:14
  )
)

# The last count, spread by the past changes over as many weeks, taken both ways.
no_change <- function(tested, data) {
  tested$predicted <- mapply(function(origin, time, level) {
    seen <- data$n[as.double(data$time) <= origin]
    changes <- diff(seen, (time - origin) / 7)
    max(seen[length(seen)] + quantile(c(changes, -changes), level), 0)
  }, as.double(tested$origin), as.double(tested$time), tested$quantile_level)
  tested
}

for (name in names(outbreaks)) {
  set.seed(1)
  outbreak <- outbreaks[[name]]
  weeks <- ceiling(as.double(outbreak$onsets - outbreak$start) / 7)
  data <- data.frame(
    time = outbreak$start + 7 * seq_len(outbreak$weeks), n = tabulate(weeks, outbreak$weeks)
  )
  fit <- epi_fit(
    model, data, n ~ onsets, c(R = 1.5, R_sd = 0.2, E = 10), "negbin",
    start = outbreak$start,
    priors = list(R ~ dlnorm(log(1.5), 0.4), R_sd ~ dlnorm(log(0.2), 0.5), E ~ dlnorm(log(10), 2))
  )
  origins <- outbreak$start + 7 * outbreak$origins
  tests <- list(
    draws = epi_backtest(epi_sample(fit, 2000, chains = 2), origins, 28),
    fit = epi_backtest(fit, origins, 28)
  )
  tests$`no change` <- no_change(tests$fit, data)
  cat("\n", name, ": ", length(origins), " origins\n", sep = "")
  print(do.call(rbind, lapply(tests, summary)), digits = 3)
}
warnings()
