"""A quadratic model in a trust region."""
