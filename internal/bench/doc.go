// Package bench holds the benchmarks behind docs/guides/performance.md. Run them
// with make bench.
package bench
