"""The benchmarks of `make bench`. Each checks that its rivals agree with us before it reports a ratio."""
