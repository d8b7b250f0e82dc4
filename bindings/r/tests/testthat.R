library(testthat)
library(renewfit)

test_check("renewfit", stop_on_warning = TRUE)
