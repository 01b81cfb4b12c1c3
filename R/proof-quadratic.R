# For one infected state whose rate per head is linear, as in SIRS and SIQR models: a Volterra term
# for it, and squares for the others.

# The `variables` and their `rates`, with the total that holds the infected in the place of its one
# home, whose symbol then stands for it. That `home` converges if the `members` do.
total_coordinates <- function(limit) {
  rates <- lapply(limit$flat$rates, unflattened, flat = limit$flat)
  variables <- state_symbols(limit)
  total <- Find(function(x) all(limit$infected %in% x$members), c(limit$totals, limit$ceilings))
  home <- intersect(total$members, limit$homes)
  if (length(home) != 1) {
    return(list(variables = variables, rates = rates))
  }
  is_fixed <- total$kind != "ceiling"
  others <- setdiff(total$members, home)
  rest <- (if (is_fixed) total$level else variables[[home]]) - state_sum(limit, others)
  rates[[home]] <- ratio_sum(limit$algebra, rates[total$members])
  variables[[home]] <- state_sum(limit, total$members)
  list(
    variables = variables, rates = lapply(rates, substituted, limit$states[home], list(rest)),
    home = home, members = if (is_fixed) others else total$members
  )
}

quadratic_function <- function(limit) {
  give_up <- function() stuck("No function of this form was found.")
  i <- limit$infected
  if (length(i) != 1) give_up()
  changed <- total_coordinates(limit)
  variables <- changed$variables
  rates <- replace(changed$rates, i, list(changed$rates[[i]] / variables[[i]]))
  own <- union(i, needed_states(limit, rates, i))
  slopes <- slope_matrix(limit, rates[own], own)
  is_linear <- !any(vapply(slopes, has_states, NA, system = limit))
  if (!is_linear || !all(filled_cells(slopes)[-1, 1], changed$members %in% own)) give_up()
  weights <- c(list(limit$one), Map(function(a, b) -a / b, slopes[1, -1], slopes[-1, 1]))
  form <- array(Map(`*`, slopes, weights[row(slopes)]), dim(slopes))
  form <- array(Map(function(a, b) (a + b) / 2, form, t(form)), dim(form))
  if (!all(have_sign(limit, weights, 1)) || !has_negative_pivots(limit, form)) give_up()
  gaps <- lapply(variables[own], function(x) x - starred(limit, x))
  pulls <- Map(`*`, weights, replace(gaps, 1, list(gaps[[1]] / variables[[i]])))
  list(
    core = union(own, changed$home), positive = i,
    gradient = lapply(limit$states, function(id) {
      ratio_dot(pulls, lapply(variables[own], ratio_slope, id))
    }),
    write = function() quadratic_text(limit, variables[own], weights, form)
  )
}

quadratic_text <- function(limit, variables, weights, form) {
  gaps <- lapply(variables, function(x) call("-", ratio_code(x), ratio_code(starred(limit, x))))
  product <- function(weight, k, l) {
    code <- if (k == l) call("^", gaps[[k]], 2) else call("*", gaps[[k]], gaps[[l]])
    scaled_code(limit, weight, code)
  }
  squares <- lapply(seq_along(gaps)[-1], function(k) product(weights[[k]] / 2, k, k))
  cells <- which(filled_cells(form) & row(form) <= col(form), arr.ind = TRUE)
  terms <- Map(function(k, l) product(form[[k, l]] * (1 + (k != l)), k, l), cells[, 1], cells[, 2])
  passage(
    say(phi_definition, "Take"),
    display(
      list("\\mathcal{L}"), list(sum_expression(c(volterra_code(limit, variables[[1]]), squares)))
    ),
    say(
      "In $\\Omega$, the rate per head of ", variables[[1]], " is linear in ",
      spoken_list(variables),
      if (length(variables) > 1) ", as are the rates of the others", ". These rates are 0 at ",
      "$\\mathcal{E}^{*}$, and so"
    ),
    display(list("\\mathcal{L}'"), list(sum_expression(terms))),
    say("This form is negative definite, so it is 0 only where these have their starred values.")
  )
}
