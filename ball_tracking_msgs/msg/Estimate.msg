# The posterior of one quantity. Every field is NaN while nothing is known.

float64 mean
float64 std
float64 low   # 5% quantile
float64 high  # 95% quantile
