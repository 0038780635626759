"""Studies with known truth, shared by the tests and the benchmarks. Not part of the installed product."""
