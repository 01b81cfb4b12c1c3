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

local({
  folder <- tempfile()
  dir.create(folder)
  file.copy("bench/age_groups.c", folder)
  source <- file.path(folder, "age_groups.c")
  system2(file.path(R.home("bin"), "R"), c("CMD", "SHLIB", source), stdout = FALSE)
  dyn.load(sub("[.]c$", .Platform$dynlib.ext, source))
})

# A solver for each of deSolve's methods. With `library`, `func` names C code.
desolve_solvers <- function(model, times, func, library = NULL,
                            methods = c("lsoda", "adams", "ode45")) {
  y <- unlist(model$initial)
  values <- unlist(model$parameters)
  solvers <- lapply(methods, function(method) {
    if (is.null(library)) {
      return(
        function(tol) deSolve::ode(y, times, func, values, method, rtol = tol[1], atol = tol[2])
      )
    }
    is_explicit <- is.list(method) || method == "ode45"
    function(tol, rpar = values) {
      deSolve::ode(
        y, times, func, NULL, method,
        rtol = tol[1], atol = tol[2], hmax = max(times), hini = if (is_explicit) 0.1 else 0,
        maxsteps = 1e5, dllname = library,
        initfunc = NULL, rpar = rpar
      )
    }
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
