#' Elasticities of R0
#'
#' The relative change in R0 for a small relative change in each parameter. The
#' derivatives are exact, and include a parameter's effect through the disease-free
#' state, unless `at` fixes that state.
#'
#' @inheritParams epi_r0
#' @return A data frame of class `epi_elasticities`, with `parameter` and
#'   `elasticity`. An elasticity is `NA` where the parameter sets the model's
#'   structure, or where any change to it would remove the disease-free state.
#' @examples
#' effects <- epi_elasticities(epi_example("tb_stress"), c("L", "I"))
#' effects
#' plot(effects)
#' @export
epi_elasticities <- function(model, infected, new_infections = NULL, at = NULL, time = NULL,
                             parameters = NULL, initial = NULL) {
  frozen <- frozen_model(model, time, parameters, initial)
  check_given("infected")
  parts <- next_generation(frozen, infected, new_infections, at)
  if (parts$r0 == 0) abort("analysis", "R0 is 0, so it has no relative changes.")
  compiled <- parts$compiled
  elasticity <- r0_gradient(parts) * compiled$values / parts$r0
  elasticity[compiled$values == 0] <- 0
  elasticity[compiled$pinned] <- NA
  slots <- setdiff(seq_along(compiled$values), compiled$date_slot)
  new_frame(
    list(parameter = compiled$slot_names[slots], elasticity = elasticity[slots]),
    "epi_elasticities"
  )
}

leading_vector <- function(x, r0) {
  parts <- eigen(x, symmetric = FALSE)
  gaps <- Mod(parts$values - r0)
  if (sum(gaps < 1e-9 * r0) > 1) {
    abort("analysis", "Two separate parts of the model tie for R0, so it has no derivative.")
  }
  Re(parts$vectors[, which.min(gaps)])
}

# The derivatives of the disease-free state (rows) by each parameter slot.
resting_shift <- function(parts) {
  compiled <- parts$compiled
  rest <- parts$rest
  shift <- matrix(0, length(compiled$initial), length(compiled$values))
  if (length(rest$free) == 0) {
    return(shift)
  }
  slopes <- function(by) {
    jacobian <- graph_jacobian(compiled, compiled$system$rates[rest$free], by)
    jacobian_values(compiled, jacobian, rest$state, parts$time)
  }
  left <- rbind(slopes("state")[, rest$free, drop = FALSE], rest$laws[, rest$free, drop = FALSE])
  right <- rbind(-slopes("parameter"), matrix(0, nrow(rest$laws), ncol(shift)))
  sizes <- pmax(apply(abs(left), 1, max), 1e-300)
  solution <- qr.coef(qr(left / sizes, tol = 1e-14), right / sizes)
  misfit <- colSums(abs(left %*% solution - right) / sizes)
  solution[, !misfit <= 1e-6 * colSums(abs(right / sizes))] <- NA
  shift[rest$free, ] <- solution
  shift
}

# With K = F V^-1 and V = F - J, dR0 = w' ((1 - R0) dF + R0 dJ) V^-1 v / w' v.
r0_gradient <- function(parts) {
  right <- leading_vector(parts$k, parts$r0)
  left <- leading_vector(t(parts$k), parts$r0)
  slopes <- parts$slopes
  column <- match(slopes$cells[, 2], parts$infected)
  kept <- !is.na(column)
  weights <- c((1 - parts$r0) * left, parts$r0 * left)[slopes$cells[kept, 1]] *
    (parts$stay %*% right)[column[kept]] / sum(left * right)
  gradient <- function(by) {
    second <- graph_jacobian(parts$compiled, slopes$nodes[kept], by, slopes$graph)
    values <- graph_values(parts$compiled, second$nodes, parts$rest$state, parts$time, second$graph)
    columns <- factor(second$cells[, 2], seq_len(second$n_columns))
    as.vector(tapply(c(values) * weights[second$cells[, 1]], columns, sum, default = 0))
  }
  free <- parts$rest$free
  gradient("parameter") + c(gradient("state")[free] %*% resting_shift(parts)[free, , drop = FALSE])
}

#' @rdname epi_elasticities
#' @param x An `epi_elasticities`. The plot shows the 25 largest.
#' @param ... Further arguments for [barplot()].
#' @export
plot.epi_elasticities <- function(x, ...) {
  rows <- utils::tail(order(abs(x$elasticity), na.last = NA), 25)
  values <- x$elasticity[rows]
  room <- max(graphics::strwidth(x$parameter[rows], "inches")) + 0.35
  old <- graphics::par(mai = replace(graphics::par("mai"), 2:3, c(room, 0.5)))
  on.exit(graphics::par(old))
  do.call(graphics::barplot, utils::modifyList(list(
    height = values, names.arg = x$parameter[rows], horiz = TRUE, las = 1, border = NA,
    col = palette_colours[(values > 0) + 1], xlab = "Elasticity of R0",
    xlim = range(pretty(c(values, 0))), cex.names = min(1, 16 / length(rows))
  ), list(...)))
  graphics::abline(v = 0)
  invisible(x)
}
