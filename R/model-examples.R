#' Example models
#'
#' The models of five papers, and the textbook SIR and SEIR models. Each paper
#' has a vignette.
#'
#' @section Choices that the papers leave open:
#' * `dengue_full`: the paper gives no vector population. With `b = 0.5` and
#'   `beta_h = beta_v = 0.75`, its Eq. 20 gives `N_v = 4,752,872`, and the model
#'   reduces exactly to `dengue`.
#' * `veit`: Eq. 4 prints `+ mu * T`, but its prose and Jacobian have `- mu * T`.
#' * `shigella`: `beta` is read from the paper's recurrence, and the last term of
#'   `R` is `alpha * R`.
#' * `tb_stress`: `N` is the constant `pi / mu`, and `L` and `I` start as in the
#'   paper's tables.
#' * `tb_sir`: `gamma` and `delta` are those that the first iterate implies.
#'
#' @param name A string: `"dengue"`, `"dengue_full"`, `"vseir"`, `"veit"`,
#'   `"shigella"`, `"tb_stress"`, `"tb_sir"`, `"sir"` or `"seir"`.
#' @return An [epi_model()]. With no `name`, a data frame of each `name` and its
#'   `source`.
#' @references
#' Enoch BT, Ashezua TT, Somma SA (2021). Semi-analytic methods for the solution
#' of two epidemiological models. *Transactions of the Nigerian Association of
#' Mathematical Physics* 17, 51-60.
#'
#' Mungkasi S (2020). Improved variational iteration solutions to the SIR model
#' of dengue fever disease for the case of South Sulawesi. *Journal of
#' Mathematical and Fundamental Sciences* 52(3).
#' \doi{10.5614/j.math.fund.sci.2020.52.3.4}
#'
#' Ningsi GP, Mungkasi S. Variational iteration method used to solve a SIR
#' epidemic model of tuberculosis.
#'
#' Rangkuti YM, Sinaga MS (2015). Approximate solution of vaccination,
#' susceptible, exposed, infected, recovered (VSEIR) model of tuberculosis in
#' North Sumatera Indonesia. *Malaysian Journal of Science* 34(2), 185-191.
#'
#' Taufik MR, Lestari D, Septiarini TW (2015). Mathematical model for vaccinated
#' tuberculosis disease with VEIT model.
#' @examples
#' epi_example()
#' epi_example("dengue")
#' @export
epi_example <- function(name = NULL) {
  examples <- read_examples()
  if (is.null(name)) {
    return(new_frame(list(name = rownames(examples), source = unname(examples[, "Source"]))))
  }
  check_choice(name, rownames(examples), "name")
  numbers <- function(field, known = NULL) {
    eval(str2lang(paste0("c(", examples[name, field], ")")), as.list(known), baseenv())
  }
  parameters <- numbers("Parameters")
  model <- epi_model(examples[name, "Equations"], parameters, numbers("Initial", parameters))
  model$example <- name
  model
}

# A row for each model. Parameters and Initial are the arguments of c(), and Initial may use the
# parameters. src/papers holds each paper's model again in C, with the parameters in the same order.
read_examples <- local({
  examples <- NULL
  function() {
    if (is.null(examples)) {
      table <- read.dcf(system.file("examples.dcf", package = "episeries"))
      examples <<- `rownames<-`(table, table[, "Name"])
    }
    examples
  }
})
