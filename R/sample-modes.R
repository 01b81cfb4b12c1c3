# A look for modes that the fit's search missed. Chains that all start in one mode agree,
# and so would hide the others. Scouts are spread widely about the known mode. In a posterior
# with one hill, every scout's gradient leads back; the best of any others climb to their own top.

scout_count <- 64
climbing_scouts <- 3
# Scouts lie within this of the centre, in typical changes: a factor of 20 on the log scale.
scout_reach <- 3
scout_steps <- 1e4

# A mode this far below the centre's log density holds too little to matter.
negligible_drop <- 7
# A valley between two modes is at least this deep.
least_valley <- 2

# The `centres`, and the points of any further modes. `typical` is a change in each entry.
with_other_modes <- function(centres, target, typical, factor) {
  target$problem$controls$max_steps <- scout_steps
  if (target$route != "host") target$implicit <- NULL
  centre <- centres[[1]]
  shares <- matrix(spread_numbers(length(centre) * scout_count, 7), length(centre))
  shifts <- scout_reach * typical * (2 * shares - 1)
  found <- log_posterior(target, centre + shifts)
  strays <- which(is.finite(found$log_density) & colSums(shifts * found$gradient) > 0)
  for (i in utils::head(strays[order(-found$log_density[strays])], climbing_scouts)) {
    top <- climb(target, centre + shifts[, i], typical, factor)
    if (!is.null(top) && all(vapply(centres, is_another_mode, NA, top = top, target = target))) {
      centres <- c(centres, list(top))
    }
  }
  centres
}

# NULL unless the way up ends at a smooth top. The neck of a funnel has none.
climb <- function(target, point, typical, factor) {
  latest <- NULL
  at <- function(x) {
    if (!identical(x, latest$point)) latest <<- c(log_posterior(target, x), list(point = x + 0))
    latest
  }
  slope <- function(x) if (is.finite(at(x)$log_density)) -at(x)$gradient else 0 * x
  top <- stats::nlminb(
    point, function(x) -at(x)$log_density, slope,
    scale = 1 / typical, control = list(eval.max = 60, rel.tol = 1e-6)
  )$par
  if (is.finite(at(top)$log_density) && max(abs(factor %*% slope(top))) < 1) top
}

is_another_mode <- function(known, top, target) {
  heights <- log_posterior(target, known + outer(top - known, 0:8 / 8))$log_density
  ends <- heights[c(1, 9)]
  ends[2] > ends[1] - negligible_drop && min(heights) < min(ends) - least_valley
}
