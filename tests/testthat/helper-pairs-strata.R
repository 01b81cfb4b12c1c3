# Strata and allocate() in the cases of helper-pairs-cases.R. The truth knows no strata: it has one
# flat vector of `shares`, and one flat matrix of `contacts`.

stratum_shares <- list(
  age = c(child = 0.2, young = 0.5, old = 0.3), dose = c(none = 0.75, one = 0.25),
  place = c(north = 0.6, south = 0.4)
)

shuffled <- function(x) x[sample.int(length(x))]

# One to three strata, in any order, and each with its levels in any order. Ages mix by `C`, and
# places by `M`. Each level of the last stratum drawn has its own `risk`.
with_strata <- function(case, between) {
  count <- sample(3, 1, prob = c(3, 4, 1))
  shares <- stratum_shares[c(1, 1 + sample(2, count - 1))]
  if (count > 1) shares$age <- c(young = 0.6, old = 0.4)
  risky <- names(shares)[count]
  shares <- shuffled(lapply(shares, shuffled))
  strata <- lapply(shares, names)
  cells <- expand.grid(strata, stringsAsFactors = FALSE)
  mixing <- function(levels) {
    n <- length(levels)
    matrix(between(0.6, 1.4, n^2), n, dimnames = list(shuffled(levels), shuffled(levels)))
  }
  by_level <- function(stratum) {
    setNames(between(0.9, 1.1, length(strata[[stratum]])), shuffled(strata[[stratum]]))
  }
  parts <- list(C = mixing(strata$age), risk = by_level(risky))
  # An input by age is the case's season times these.
  seasonal <- by_level("age")
  contacts <- parts$risk[cells[[risky]]] * parts$C[cells$age, cells$age]
  if (case$has("input")) contacts <- seasonal[cells$age] * contacts
  if ("place" %in% names(strata)) {
    parts$M <- mixing(strata$place)
    contacts <- contacts * parts$M[cells$place, cells$place]
  }
  flat <- Reduce(`*`, Map(`[`, shares, cells))
  case[c("strata", "cells", "risky", "parts", "seasonal", "contacts", "written", "shares")] <- list(
    strata, cells, risky, parts, seasonal, unname(contacts), sample(nrow(cells)),
    setNames(flat, do.call(paste, c(cells, sep = ".")))
  )
  case
}

# A number for each group, as the model takes it: with strata, a long table or an array, shuffled.
by_group <- function(case, values, is_long = TRUE) {
  if (!case$has("strata")) {
    return(values)
  }
  long <- cbind(rev(case$cells), value = unname(values))[case$written, ]
  if (is_long) long else tapply(long$value, long[-ncol(long)], sum)
}

# The code for the infectious people whom each group meets.
met_code <- function(case, infectious) {
  has <- function(stratum) stratum %in% names(case$strata)
  if (has("dose")) infectious <- sprintf("sum(%s, over = \"dose\")", infectious)
  if (has("place")) infectious <- sprintf("(M %%*%% %s)", infectious)
  if (case$has("strata") || case$has("groups")) infectious <- sprintf("(C %%*%% %s)", infectious)
  if (case$has("strata")) paste("risk *", infectious) else infectious
}

seasons_by_age <- function(case) {
  values <- outer(case$season, case$seasonal)
  times <- case_times(case, case$knots)
  if (case$shape == "linear") {
    return(epi_input(times, values, "linear"))
  }
  ages <- rep(colnames(values), each = length(times))
  epi_input(times, data.frame(age = ages, time = times, value = c(values)))
}

# Newcomers wait in U, which starts at 600 and gains 20 a day. A dose lets one into R.
queue_code <- function(case) {
  labels <- names(case$shares)[case$priority]
  sprintf("allocate(%g, U, %s)", case$supply, if (is.null(labels)) "1" else deparse1(labels))
}

# The day on which each group's queue runs out, in the order of priority.
queue_ends <- function(case) {
  joining <- 20 * unname(case$shares)[case$priority]
  ends <- 0
  for (k in seq_along(joining)) {
    waiting <- joining[k] * (30 + ends[k])
    ends[k + 1] <- ends[k] + waiting / (case$supply - sum(joining[1:k]))
  }
  ends[-1]
}

true_doses_on <- function(case, day) {
  doses <- numeric(length(case$shares))
  if (case$has("allocate")) {
    is_empty <- queue_ends(case) < day
    empty <- case$priority[is_empty]
    doses[empty] <- 20 * case$shares[empty]
    if (!all(is_empty)) doses[case$priority[!is_empty][1]] <- case$supply - sum(doses)
  }
  doses
}

strata_uses <- list(
  # Long rows in any order, some absent, by all the strata or by age alone.
  grouped = function(x) {
    case <- x$case
    days <- c(5, 11, 17)
    cells <- if (case$has("strata")) case$cells else data.frame(age = names(case$shares))
    group <- if (sample(2, 1) == 1) "age" else shuffled(names(cells))
    over <- setdiff(names(cells), group)
    long_rows <- function(truth) {
      ill <- truth$table(days)$states[, nrow(cells) + seq_len(nrow(cells))]
      rows <- cbind(cells[c(col(ill)), , drop = FALSE], time = case_times(case, days), n = c(ill))
      stats::aggregate(rows["n"], rows[c("time", group)], sum)
    }
    data <- long_rows(x$truth)
    kept <- sample(nrow(data), nrow(data) - 1)
    observe <- if (length(over) == 0) n ~ I else eval(bquote(n ~ sum(I, over = .(over))))
    guess <- 1.01 * x$values["mu"]
    fit <- x$call(epi_fit, data[kept, ], observe, guess, group = group, starts = 1)
    agree(fitted(fit), data$n[kept], 1e-5)
    agree(predict(fit, data), data$n, 1e-5)
  },
  # One element of a parameter with strata, by its name.
  element = function(x) {
    case <- x$case
    level <- sample(names(case$parts$risk), 1)
    runs <- setNames(data.frame(0.9 * case$parts$risk[[level]]), paste0("risk.", level))
    case$contacts <- case$contacts * ifelse(case$cells[[case$risky]] == level, 0.9, 1)
    agree_on_rows(x$call(epi_sweep, x$times, runs), case, true_run(case, x$values))
  }
)
