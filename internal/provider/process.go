package provider

import (
	"os"
	"runtime/debug"
	"slices"
	"strings"
)

const gcPercent = 150

// TuneProcess sets up a process that does nothing but serve a provider.
func TuneProcess() {
	if os.Getenv("GOGC") == "" {
		// The framework makes much garbage over a small heap.
		debug.SetGCPercent(gcPercent)
	}
	// The framework writes a trace line per attribute, which Terraform would parse only
	// to drop. That is a third of a large plan's time.
	if !slices.ContainsFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "TF_LOG") && !strings.HasSuffix(v, "=") }) {
		for _, name := range []string{"TF_LOG_SDK", "TF_LOG_SDK_FRAMEWORK", "TF_LOG_SDK_PROTO"} {
			_ = os.Setenv(name, "off") // failing only costs time
		}
	}
}
