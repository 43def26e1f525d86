"""What a kernel returns. A compiled function that raises returns 0, so 0 has to mean failure."""

FAILED = 0
OK = 1
INFEASIBLE = 2  # proved: no point lies within the bounds
UNBOUNDED = 3  # the linear function has no minimum
GAVE_UP = 4  # neither a point nor a proof that there is none
DECLINED = 5  # nothing to offer this time
