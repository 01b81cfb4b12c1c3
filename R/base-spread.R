# Evenly spread numbers in (0, 1) that leave the random seed alone.
spread_numbers <- function(n, skip = 0) {
  (sqrt(2) * (skip + seq_len(n))^2 + 0.1) %% 1
}

generic_point <- function(n) 0.5 + spread_numbers(n, 11)
