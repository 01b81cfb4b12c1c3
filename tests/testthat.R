library(testthat)
library(episeries)

test_check("episeries")
