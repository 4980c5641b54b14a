// Package bench holds the benchmarks behind the figures in CONTRIBUTING.md. Run them
// with make bench.
package bench
