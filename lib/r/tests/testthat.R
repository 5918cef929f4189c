library(testthat)
library(dualfield)

test_check("dualfield")
