# The semi-analytic methods, RK4 and Euler's: their arguments, as a plan for the core.

method_aliases <- c(rvim = "vim", sam = "picard")

# How the core computes each fixed method (src/core/model/method.h).
method_kinds <- c(
  dtm = "polynomial", vim = "iterates", picard = "iterates", irvim = "iterates",
  svim = "iterates", hpm = "homotopy", adm = "homotopy", ladm = "homotopy", ham = "homotopy",
  pade = "pade", rk4 = "rk4", euler = "euler"
)
method_names <- c("auto", "taylor", names(method_kinds), names(method_aliases))

# These need a `step`, and have no other order.
own_orders <- c(rk4 = 4L, euler = 1L)

fractional_kinds <- c(
  polynomial = "fractional", homotopy = "fractional", iterates = "fractional_iterates"
)

highest_orders <- c(
  polynomial = 500, fractional = 500, pade = 50, iterates = 50, fractional_iterates = 50,
  homotopy = 50
)
max_fixed_steps <- 1e8

# An event's formula can bring a feature too, so this asks the model that has the events' nodes.
accept_in_model <- function(compiled, ...) {
  accept_features(list(model = list(compiled = compiled)), ...)
}

canonical_method <- function(method) {
  if (method %in% names(method_aliases)) method_aliases[[method]] else method
}

is_degree_pair <- function(order) {
  is.numeric(order) && length(order) == 2 && all(is.finite(order) & order >= 0 & order %% 1 == 0)
}

# One whole number, or for "pade" perhaps two.
check_degrees <- function(order, method) {
  if (method != "pade" || length(order) == 1) {
    return(check_count(order, "order"))
  }
  if (!is_degree_pair(order)) {
    abort_argument("order", "one whole number, or the two degrees `c(L, M)`, each 0 or more", order)
  }
  vapply(unname(order), check_count, 0L, "order")
}

pade_degrees <- function(order) rep_len(order, 2)

# As the user would give it.
plan_order <- function(plan) unique(c(plan$order, if (plan$method == "pade") plan$denominator))

order_text <- function(order) {
  if (length(order) == 2) paste0("[", order[1], "/", order[2], "]") else order
}

check_order <- function(order, method, kind) {
  if (method %in% names(own_orders)) {
    own <- own_orders[[method]]
    if (!is.null(order) && !isTRUE(order == own)) {
      abort("argument", "\"", method, "\" has order ", own, ", so leave `order` out.")
    }
    return(own)
  }
  if (is.null(order)) abort("argument", "\"", method, "\" needs an `order`.")
  order <- check_degrees(order, method)
  most <- highest_orders[[kind]]
  if (any(order > most)) {
    abort(
      "limit", "`order` is ", order_text(order), ", and the limit for \"", method,
      "\" on this model is ", most, "."
    )
  }
  order
}

# `kind` is NULL for the adaptive methods.
method_plan <- function(compiled, method, order, step, rates, hbar = NULL) {
  method <- canonical_method(check_choice(method, method_names, "method"))
  .Call(C_check, compiled)
  if (!is.null(rates) && method != "irvim") {
    abort("argument", "`rates` applies only to `method = \"irvim\"`.")
  }
  hbar <- check_hbar(hbar, method)
  if (has_feature(compiled, "fractional")) check_fractional_method(compiled, method, step)
  if (!method %in% names(method_kinds)) {
    if (!is.null(order) || !is.null(step)) {
      abort(
        "argument", "\"", method, "\" chooses its own `order` and `step`. To ",
        "set them, name a series method, such as \"dtm\"."
      )
    }
    return(list(method = method))
  }
  fixed_plan(compiled, method, order, step, rates, hbar)
}

fixed_plan <- function(compiled, method, order, step, rates, hbar) {
  user <- dQuote(method, FALSE)
  takes <- c(ordinary_features, "events", "fractional")
  accept_in_model(compiled, user, takes, "Use `method = \"auto\"`.")
  if (is.null(step) && method %in% c("svim", names(own_orders))) {
    abort("argument", user, " needs a `step`.")
  }
  kind <- method_kinds[[method]]
  caputo_orders <- rep(1, length(compiled$initial))
  if (has_feature(compiled, "fractional")) {
    check_fractional_series(compiled, user)
    kind <- fractional_kinds[[kind]]
    caputo_orders[seq_along(compiled$states)] <- model_orders(compiled)
  }
  # Without explicit time, the homotopy terms are the Taylor terms.
  if (kind == "homotopy" && !uses_time(compiled, rate_nodes(compiled))) kind <- "polynomial"
  decay <- numeric(length(compiled$initial))
  if (method == "irvim") decay[seq_along(compiled$states)] <- irvim_rates(compiled, rates)
  order <- check_order(order, method, kind)
  list(
    kind = kind, order = order[1], denominator = if (kind == "pade") pade_degrees(order)[2] else 0L,
    step = if (is.null(step)) Inf else check_positive(step, "step"),
    decay = decay, method = method, hbar = hbar, caputo_orders = caputo_orders
  )
}

# Each state's own linear loss (src/core/model/loss_rates.h), unless its rate is `given`.
irvim_rates <- function(compiled, given = NULL) {
  rates <- setNames(.Call(C_loss_rates, compiled, compartment_rates(compiled)), compiled$states)
  if (is.null(given)) {
    return(rates)
  }
  if (!is.numeric(given) || !all(is.finite(given))) {
    abort_argument("rates", "finite numbers, named by state", given)
  }
  if (is.null(names(given)) && length(given) == length(rates)) {
    names(given) <- names(rates)
  }
  check_known(check_all_named(given, "rates"), names(rates), "rates", "a state")
  rates[names(given)] <- given
  rates
}

# NA stands for the best one.
check_hbar <- function(hbar, method) {
  if (method != "ham") {
    if (!is.null(hbar)) abort("argument", "`hbar` applies only to `method = \"ham\"`.")
    return(-1)
  }
  if (!is.null(hbar) && (!is_number(hbar) || hbar == 0)) {
    abort_argument("hbar", "one number other than 0", hbar)
  }
  as.double(c(hbar, NA)[1])
}

fractional_methods <- c("dtm", "adm", "ladm", "hpm", "ham", "vim", "picard")

check_fractional_series <- function(compiled, user) {
  if (uses_time(compiled, rate_nodes(compiled)) || has_switches(compiled)) {
    abort(
      "unsupported", user, " has no series in powers of t^alpha for a fractional model with ",
      if (has_switches(compiled)) "a switch" else "explicit time",
      ". `method = \"auto\"` gives values.",
      fields = list(feature = "fractional")
    )
  }
}

check_fractional_method <- function(compiled, method, step) {
  others <- setdiff(solved_features, "fractional")
  if (!method %in% c("auto", fractional_methods)) {
    accept_in_model(
      compiled, dQuote(method, FALSE), others,
      paste0("Use \"auto\", or ", listing(dQuote(fractional_methods, FALSE), "or"), ".")
    )
  }
  if (method != "auto" && !is.null(step)) {
    accept_in_model(compiled, "`step`", others, "A restart would forget the model's past.")
  }
}
