# Models from their rates, as `S = "..."`, or from statements. Parameters that are not given get
# arbitrary values below 1.
proof_model <- function(..., values = NULL, initial = NULL) {
  lines <- c(...)
  names <- names(lines) %||% character(length(lines))
  lines <- ifelse(nzchar(names), sprintf("deriv(%s) <- %s", names, lines), lines)
  code <- str2lang(paste(c("{", lines, "}"), collapse = "\n"))
  targets <- lapply(as.list(code)[-1], `[[`, 2)
  states <- unique(unlist(lapply(Filter(is.call, targets), all.vars)))
  free <- setdiff(all.vars(code), c(states, unlist(lapply(targets, all.vars)), names(values), "t"))
  epi_model(
    deparse1(code, "\n"), c(values, setNames(0.9 / (1 + sqrt(seq_along(free))), free)),
    initial %||% setNames(1 / seq_along(states)^2, states)
  )
}

sir_texts <- function(births, infection, recovered = TRUE) {
  c(
    S = sprintf("%s - %s - mu * S", births, infection),
    I = sprintf("%s - (gamma + mu) * I", infection), R = if (recovered) "gamma * I - mu * R"
  )
}

seir_texts <- function(births, infection, recovered = TRUE) {
  c(
    S = sprintf("%s - %s - mu * S", births, infection),
    E = sprintf("%s - (k + mu) * E", infection), I = "k * E - (gamma + mu) * I",
    R = if (recovered) "gamma * I - mu * R"
  )
}

vector_texts <- function(host_births, vector_births, hosts) {
  c(
    sir_texts(host_births, sprintf("b * S * Y / %s", hosts)),
    X = sprintf("%s - a * X * I / %s - m * X", vector_births, hosts),
    Y = sprintf("a * X * I / %s - m * Y", hosts)
  )
}

# Every claim is proved for each of these.
textbook_rates <- list(
  sir = sir_texts("L", "b * S * I"),
  si = sir_texts("mu", "b * S * I", FALSE),
  sir_parameter = sir_texts("mu * N", "b * S * I / N"),
  sir_sum = c("N <- S + I + R", sir_texts("L", "b * S * I / N")),
  sir_conserved = c("N <- S + I + R", sir_texts("mu * N", "b * S * I / N")),
  sir_flows = c(
    "flow(S, I) <- b * S * I / (S + I + R)", "flow(I, R) <- gamma * I", "flow(I, S) <- mu * I",
    "flow(R, S) <- mu * R"
  ),
  sir_literal = c(
    S = "10 - 0.001 * S * I - 0.02 * S", I = "0.001 * S * I - 0.13 * I",
    R = "0.1 * I - 0.02 * R", D = "0.01 * I"
  ),
  sir_rounded = c(
    S = "(I + R) / 25567.5 - 0.3 * S * I / (S + I + R)",
    I = "0.3 * S * I / (S + I + R) - (1 / 5.2 + 1 / 25567.5) * I", R = "I / 5.2 - R / 25567.5"
  ),
  seir = seir_texts("L", "b * S * I", FALSE),
  seir_conserved = c("N <- S + E + I + R", seir_texts("mu * N", "b * S * I / N")),
  seir_counted = c(seir_texts("L", "b * S * I / (S + E + I + R)"), C = "k * E"),
  vector = vector_texts("L", "A", "N"),
  vector_sum = c("N <- S + I + R", vector_texts("mu * N", "m * (X + Y)", "N")),
  vector_shares = c(
    x = "mu * (1 - x) - a * x * z", y = "a * x * z - b * y", z = "g * (1 - z) * y - e * z"
  ),
  vector_mixed = c(
    "N <- S + I + R", sir_texts("mu * N", "b * S * y / N"), y = "a * (1 - y) * I / N - m * y"
  ),
  ross = c(x = "a * y * (1 - x) - r * x", y = "b * x * (1 - y) - m * y"),
  sis = c(S = "g * I - b * S * I", I = "b * S * I - g * I"),
  logistic = c(I = "b * I * (1 - I / K) - g * I"),
  sirs = c(
    S = "L - b * S * I - mu * S + w * R", I = "b * S * I - (g + mu + d) * I",
    R = "g * I - (mu + w) * R"
  ),
  saturated = seir_texts("L", "b * S * I / (1 + a * I)"),
  stages = c(
    S = "L - (b * I + c * J) * S - mu * S", I = "(b * I + c * J) * S - (k + mu) * I",
    J = "k * I + r * R - (g + mu) * J", R = "g * J - (r + mu) * R"
  ),
  vaccine = c(
    S = "L - b * S * I - (mu + v) * S + w * V", V = "v * S - e * b * V * I - (mu + w) * V",
    I = "b * (S + e * V) * I - (g + mu) * I"
  ),
  water = c(sir_texts("L", "S * (b * I + c * W / (K + W))"), W = "s * I - d * W"),
  groups = c(
    S = "L - S * (a * I + b * J) - mu * S", I = "S * (a * I + b * J) - (g + mu) * I",
    U = "M - U * (c * I + d * J) - m * U", J = "U * (c * I + d * J) - (h + m) * J"
  )
)

backward_model <- function() {
  proof_model(
    S = "-b * S * I - 0.1 * S + I + 0.005 * V", I = "b * (S + 0.1 * V) * I - I",
    V = "0.1 * S - 0.1 * b * V * I - 0.005 * V",
    values = c(b = 7), initial = c(S = 0.9, I = 0.1, V = 0)
  )
}
