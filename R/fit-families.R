# The families, as the core's table has them (src/core/drivers/likelihood/families.h).

family_table <- function() {
  if (is.null(machine$families)) {
    table <- .Call(C_families)
    table$law <- lapply(table$law, law_functions)
    machine$families <- table
  }
  machine$families
}

# From the code of a density, R's functions `d`, `p`, `q` and `r` of that distribution.
law_functions <- function(law) {
  lapply(c(d = "d", p = "p", q = "q", r = "r"), function(kind) {
    code <- sub("d(\\w+\\()", paste0(kind, "\\1"), law)
    eval(str2lang(paste("function(x, mean, dispersion, weight, trials)", code)), topenv())
  })
}

family_names <- function() family_table()$name

# A column of the table, for each of the `names`. It is NA for an output, which has no family.
family_trait <- function(names, trait) {
  table <- family_table()
  table[[trait]][match(names, table$name)]
}

family_law <- function(name) family_trait(name, "law")[[1]]

# The same for each of a task's observations.
observed_trait <- function(task, trait) family_trait(task$families, trait)[task$observed$series]

# The nearest mean that each family allows.
possible_means <- function(mean, families) {
  lowest <- ifelse(family_trait(families, "is_count"), 0, -Inf)
  pmin(pmax(mean, lowest), ifelse(family_trait(families, "has_trials"), 1, Inf))
}

# Beyond this size, the negative binomial is the Poisson for any real data.
size_range <- c(1e-4, 1e7)

# A count's mean is never put below this.
least_mean <- 1e-300

# New observations about a vector of means, or about each column of a matrix, for which each
# series' `dispersion` has an entry. Those with trials are counts.
draw_observations <- function(task, mean, dispersion) {
  observed <- task$observed
  for (i in seq_along(task$families)) {
    is_own <- observed$series == i
    own <- if (all(is_own)) mean else mean[is_own]
    lost <- if (anyNA(own)) which(is.na(own))
    if (length(lost) > 0) own[lost] <- 0
    if (min(own, 0) < 0 || family_trait(task$families[i], "has_trials")) {
      own <- possible_means(own, task$families[i])
    }
    weight <- replace(observed$weight[is_own], observed$weight[is_own] == 0, 1)
    new <- family_law(task$families[i])$r(
      length(own), own, rep(dispersion[[i]], each = sum(is_own)), weight, observed$trials[is_own]
    )
    new[lost] <- NA
    mean[is_own] <- new
  }
  mean
}
