# The model, ready to slide along its switches (src/core/model/sliding.h).
with_sliding <- function(compiled) {
  compiled$system$may_slide <- TRUE
  compiled
}
