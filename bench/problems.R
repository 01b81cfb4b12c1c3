# The models, and deSolve's versions of them.

days <- as.double(0:365)
dengue <- epi_example("dengue")
veit <- epi_example("veit")

dengue_function <- function(t, y, parms) {
  with(as.list(c(y, parms)), {
    dx <- mu * (1 - x) - alpha * x * z
    dy <- alpha * x * z - beta * y
    dz <- gamma * (1 - z) * y - eta * z
    list(c(dx, dy, dz))
  })
}

shares <- seq(1.5, 0.5, length.out = 16) / 16
age_groups <- epi_model(
  "infection <- beta * S * (C %*% (I / N))
   deriv(S) <- -infection
   deriv(E) <- infection - sigma * E
   deriv(I) <- sigma * E - gamma * I
   deriv(R) <- gamma * I",
  list(
    beta = 0.03, sigma = 0.25, gamma = 0.2, N = shares,
    C = 0.3 + 4 * exp(-abs(outer(1:16, 1:16, "-")))
  ),
  initial = list(S = shares * (1 - 1e-4), E = 0 * shares, I = shares * 1e-4, R = 0 * shares)
)

malaria <- epi_model(
  "infection <- 0.02 * Z * S
   bite <- 0.05 * I * M
   deriv(S) <- (1 - S - I) / 1000 + (1 - S) / 20000 - infection
   deriv(I) <- infection - I / 180
   deriv(L) <- 20 * (M + Y + Z) - L / 7 - 0.5 * L * (1 + 13 * L / K)
   deriv(M) <- L / 14 - bite - 0.13 * M
   deriv(Y) <- bite - 0.23 * Y
   deriv(Z) <- 0.1 * Y - 0.13 * Z",
  c(K = 100),
  initial = c(S = 0.99, I = 0.01, L = 50, M = 10, Y = 0, Z = 0)
)
months <- seq(0, 30 * 365, by = 30)

measles <- epi_model(
  "infection <- beta * (1 + swing * cos(2 * pi * t / 365)) * S * I
   deriv(S) <- mu - infection - mu * S
   deriv(E) <- infection - (sigma + mu) * E
   deriv(I) <- sigma * E - (gamma + mu) * I",
  c(beta = 3.4, swing = 0.08, sigma = 1 / 8, gamma = 1 / 5, mu = 1 / (50 * 365)),
  initial = c(S = 0.06, E = 1e-3, I = 1e-3)
)
weeks <- seq(0, 50 * 365, by = 7)

load_c_peer("peer_models")

# A contact matrix that favours near ages, with this dominant eigenvalue.
contact_matrix <- function(n, dominant) {
  contacts <- 0.1 + 2 * exp(-abs(outer(1:n, 1:n, "-")) / 2)
  contacts * dominant / eigen(contacts, only.values = TRUE)$values[1]
}

# lsodes cannot size its own workspace. This much holds a full Jacobian and its factors.
method_options <- function(method, n_states) {
  if (identical(method, "lsodes")) list(lrw = 1000 + 30 * n_states + 3 * n_states^2)
}

# A solver for each of deSolve's methods. With `library`, `func` names C code.
desolve_solvers <- function(model, times, func, library = NULL,
                            methods = c("lsoda", "adams", "ode45"),
                            values = unlist(model$parameters)) {
  y <- unlist(model$initial)
  solvers <- lapply(methods, function(method) {
    if (is.null(library)) {
      return(
        function(tol) deSolve::ode(y, times, func, values, method, rtol = tol[1], atol = tol[2])
      )
    }
    is_explicit <- is.list(method) || method == "ode45"
    solver <- function(...) {
      function(tol, rpar = values) {
        deSolve::ode(
          y, times, func, NULL, method,
          rtol = tol[1], atol = tol[2], hmax = max(times), hini = if (is_explicit) 0.1 else 0,
          maxsteps = 1e5, dllname = library, initfunc = NULL, rpar = rpar, ...
        )
      }
    }
    do.call(solver, as.list(method_options(method, length(y))))
  })
  setNames(solvers, paste(as.character(methods), if (is.null(library)) "on R" else "on C"))
}

our_solver <- function(model, times) {
  function(tol) {
    epi_solve(
      model, times,
      rtol = tol[1], atol = tol[2]
    )
  }
}

# A function that measures a result's error, against deSolve at its tightest.
error_against <- function(model, times, func, library, method = "rk78dp") {
  if (method == "rk78dp") method <- list(deSolve::rkMethod(method))
  truth <- desolve_solvers(
    model, days, func, library, method
  )[[1]](c(1e-14, 1e-16))[days %in% times, -1]
  function(result) error_of(as.matrix(result)[, -1], unname(truth))
}

# The same for states of any size: each counts beside its largest value, if that is above `least`.
scaled_error_against <- function(truth, least = 1) {
  truth <- unname(truth[, -1])
  scale <- rep(pmax(apply(abs(truth[-1, ]), 2, max), least), each = nrow(truth))
  function(result) {
    values <- as.matrix(result)[, -1]
    if (length(values) == length(truth)) error_of(values / scale, truth / scale) else Inf
  }
}

has_odin <- all(vapply(c("odin", "dde", "pkgbuild"), requireNamespace, NA, quietly = TRUE))

# odin compiles a scalar model to C. Its names get a suffix, since odin reserves some.
odin_generator <- function(model) {
  statements <- as.list(model$equations)[-1]
  names <- setdiff(all.vars(model$equations), c("t", "pi"))
  renaming <- c(lapply(setNames(paste0(names, "_"), names), as.name), pi = pi)
  odin::odin_(c(
    vapply(statements, function(x) deparse1(do.call(substitute, list(x, renaming))), ""),
    sprintf("initial(%s_) <- %.17g", names(model$initial), unlist(model$initial)),
    sprintf("%s_ <- user(%.17g)", names(model$parameters), unlist(model$parameters))
  ), verbose = FALSE, target = "c")
}

# The same from odin's own code, for a model with arrays.
odin_from <- function(code) {
  odin::odin_(vapply(parse(text = code), deparse1, ""), verbose = FALSE, target = "c")
}

# A solver for each of deSolve's `methods` and dde's two, through odin. `values` fill its user(),
# and dde ends a step at each of the `breaks`.
odin_solvers <- function(generator, times, methods = "lsoda", values = list(),
                         explicit = c("dopri5", "dopri853"), breaks = NULL) {
  told <- if (is.null(breaks)) "" else ", given the breaks"
  runner <- function(instance, ...) {
    function(tol, user = NULL) {
      if (!is.null(user)) instance$set_user(user = user)
      instance$run(times, rtol = tol[1], atol = tol[2], ...)
    }
  }
  c(
    setNames(lapply(methods, function(method) {
      instance <- generator$new(user = values)
      do.call(runner, c(
        list(instance, method = method, hmax = max(times), maxsteps = 1e5),
        method_options(method, length(instance$initial(times[1])))
      ))
    }), sprintf("odin with %s", methods)),
    setNames(lapply(explicit, function(method) {
      runner(generator$new(user = values, use_dde = TRUE), method = method, tcrit = breaks)
    }), sprintf("odin with dde's %s%s", explicit, told))
  )
}

# deSolve on the C function, and odin and dde where they are installed.
compiled_solvers <- function(model, times, func, library, methods) {
  c(
    desolve_solvers(model, times, func, library, methods),
    if (has_odin) odin_solvers(odin_generator(model), times, setdiff(methods, "ode45"))
  )
}
