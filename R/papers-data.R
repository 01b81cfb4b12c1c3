#' The numbers that the five papers print
#'
#' Tables and coefficients as they were published, mistakes included. Each paper's
#' vignette recomputes them. The cells are text, so that every printed digit is
#' kept for [epi_audit()].
#'
#' @format Each is a list. A table has `time` and a column for each state. A
#' formula has `order`, `state`, `power`, `rate` and `coefficient`, for the terms
#' `coefficient * t^power * exp(-rate * t)`.
#'
#' | Data set | Elements |
#' |---|---|
#' | `paper_dengue` | `table1`, mean errors from 0 to `end`; `rvim` and `irvim`, Eqs. 63-75. |
#' | `paper_vseir` | `table2` and `table3`: absolute errors of SVIM and VIM. |
#' | `paper_shigella` | Tables `vim` and `dtm` (2a) and `hpm` (2b); the DTM `series`. |
#' | `paper_tb_stress` | Tables `dtm` (3a), `hpm` (3b) and `vim` (3c). |
#' | `paper_tb_sir` | `iterates`, Eqs. 19-33. |
#' | `paper_veit` | `table2`, the values; `eigenvalues`, as expressions. |
#'
#' The HPM tables print no times, and are given those of the tables beside them.
#' @source `paper_dengue`: Mungkasi (2020). `paper_vseir`: Rangkuti and Sinaga
#'   (2015). `paper_shigella` and `paper_tb_stress`: Enoch, Ashezua and Somma
#'   (2021). `paper_tb_sir`: Ningsi and Mungkasi. `paper_veit`: Taufik, Lestari and
#'   Septiarini (2015). [epi_example()] gives the full references.
#' @examples
#' epi_audit(epi_example("shigella"), paper_shigella$dtm, method = "dtm", order = 8)
#' @name papers
#' @aliases paper_dengue paper_vseir paper_shigella paper_tb_stress paper_tb_sir paper_veit
#' @usage
#' paper_dengue
#' paper_vseir
#' paper_shigella
#' paper_tb_stress
#' paper_tb_sir
#' paper_veit
#' @docType data
#' @keywords datasets
NULL
