#' Ages, doses and places
#'
#' `epi_model(strata =)` names the ways in which a population is divided, and their levels. Each
#' compartment is then written once. Values are matched by stratum and level, never by position,
#' and a doubt is an error.
#'
#' @section Values:
#' A parameter or an initial value lies along the strata that its labels show. Levels may come in
#' any order. The model keeps each value as an array, in the order of `strata`.
#'
#' | Form | Example |
#' |---|---|
#' | A named vector | `c(young = 600, old = 400)` |
#' | An array, `table()` or `xtabs()` | Its dimnames are levels. |
#' | A long data frame | `data.frame(age = "young", dose = "none", value = 10)` |
#' | A wide data frame | A column for each level of one stratum. |
#' | A contact matrix | Rows and columns name one stratum. **Rows are the group at risk.** |
#' | An [epi_input()] | Any of those at each time. |
#'
#' A parameter must give every level. Where two strata share levels, as home and work places do,
#' name the dimnames or the columns after the strata.
#'
#' In a long data frame, a column of levels is known by its name or else by its text. The numbers
#' are in `value`, in the column named as the value is, or in the only other numeric column. Two
#' columns of one stratum make a matrix. The first is its rows, unless only the second has the
#' stratum's name, or the first is `to` or has `contact` in its name. socialmixr's `$matrix` and
#' `$demography`, whose `population` is read, go in as they are.
#'
#' @section Equations:
#' | Code | Meaning |
#' |---|---|
#' | `risk * S` | Each side is spread over the strata that it lacks. |
#' | `S[dose = "none"]` | One level. The result no longer lies along `dose`. |
#' | `S[dose = 1:2]`, `S[dose = -1]` | Several levels, by place or by name. |
#' | `sum(I, over = "dose")` | A sum over one or more strata. `sum(I)` is the total. |
#' | `C %*% x` | Acts along the stratum that the rows and columns of `C` both name. |
#' | `c(none = x, one = y, two = 0)` | Lays values along a stratum that they lack. |
#'
#' `ifelse()`, `if`, `pmin()`, `lag()` and the other functions of single numbers spread as
#' arithmetic does. Both sides must have the same levels of a stratum that they share: write
#' `risk[dose = 1:2] * S[dose = 1:2]`. Where levels are themselves numbers, pick them as text, as
#' in `S[dose = c("0", "1")]`. `mean()`, `prod()`, `min()`, `max()`, `any()` and `all()` take `over`
#' too, and `cumsum()` follows the levels of a single stratum.
#'
#' A contact matrix may differ by other strata. It also takes `t()`, `rowSums()`, `colSums()`,
#' `diag()` and `C["young", "old"]`, and `outer(x, y)` makes one. `C * x` is refused where `x` could
#' go with its rows or its columns. So is whatever reads by position, such as `S[1]` or `rev(S)`.
#'
#' @section States:
#' A state has the strata of its initial value and of its rate. Rows that an initial value leaves
#' out are 0, and so is all of a lone 0. Other numbers must name a level of each of the state's
#' strata. A formula spreads as the equations do, so `S = ~ N - I` would put `N` people at each
#' dose, with a warning. Write `S = ~ c(none = N, one = 0, two = 0) - I`.
#'
#' Columns are named `S.young.none`, with the first stratum varying fastest. Parameters' numbers are
#' named likewise: `risk.one`, `C.young.old`. Those names serve in `parameters`, `initial`, sweeps,
#' fits and events. A whole value may be overridden in any of the forms above.
#'
#' @section Flows:
#' A flow moves its rate in each cell, so nobody is lost or made. Its ends pair up in the order
#' picked, and the rate has the levels that people leave:
#' `flow(S[age = -3], S[age = -1]) <- ageing * S[age = -3]`. If only one end has a stratum, the rate
#' must have it too. So `flow(R, S[dose = "none"]) <- waning * R` gathers every dose into one. A
#' state that is named whole has all the strata of the flow's rate: to count deaths by age alone,
#' write `deriv(D) <- sum(mu * I, over = "dose")`.
#'
#' @section Events:
#' An [epi_event()] may set a whole value, one number, or some levels: `list("S[dose = 'one']" = ~
#' S[dose = "one"] + moved)`. A state's new value must have all of its strata, or be 0. A table of
#' events may have a column for each stratum beside `var`.
#'
#' @section Showing results:
#' [print()], [toLatex()][toLatex.epi_model] and [the diagram][plot.epi_model] write each
#' compartment once, with indices. [epi_long()] gives a factor for each stratum.
#' `plot(x, "I", by = "age")` draws all the columns of `I`, added up over the other strata.
#'
#' @seealso `vignette("strata", package = "episeries")` asks whom to vaccinate first.
#' @examples
#' contacts <- rbind(young = c(young = 0.3, old = 0.1), old = c(0.15, 0.1))
#' doses <- epi_model(
#'   {
#'     force <- C %*% (sum(I, over = "dose") / N)
#'     flow(S, I) <- risk * force * S
#'     flow(I, R) <- gamma * I
#'     flow(S[dose = 1:2], S[dose = 2:3]) <- pace * S[dose = 1:2]
#'     incidence(cases) <- sum(risk * force * S, over = "dose")
#'   },
#'   list(
#'     C = contacts, N = c(young = 600, old = 400), risk = c(none = 1, one = 0.5, two = 0.2),
#'     pace = c(young = 0.01, old = 0.05), gamma = 0.1
#'   ),
#'   initial = list(
#'     S = ~ c(none = N, one = 0, two = 0) - I,
#'     I = data.frame(age = "young", dose = "none", value = 10), R = 0
#'   ),
#'   strata = list(age = c("young", "old"), dose = c("none", "one", "two"))
#' )
#' doses
#' epi_solve(doses, c(0, 40), parameters = c(risk.one = 0.3))[c("cases.young", "cases.old")]
#' @name strata
NULL
