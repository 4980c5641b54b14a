// Command terraform-provider-rbac is the Terraform provider.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	runtimedebug "runtime/debug"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/provider"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/version"
)

const gcPercent = 150

func main() {
	debug := flag.Bool("debug", false, "run under a debugger, for Terraform to attach to")
	showVersion := flag.Bool("version", false, "print the version and exit")
	flag.Parse()
	if *showVersion {
		fmt.Println("terraform-provider-rbac version", version.String())
		return
	}
	var opts []tf6server.ServeOpt
	if *debug {
		opts = append(opts, tf6server.WithManagedDebug())
	}
	quietUnlessLogging()
	if os.Getenv("GOGC") == "" {
		// The framework makes much garbage over a small heap.
		runtimedebug.SetGCPercent(gcPercent)
	}
	if err := provider.Serve(provider.Options{Version: version.String()}, opts...); err != nil {
		log.Fatal(err)
	}
}

// quietUnlessLogging stops the framework from writing a trace line per attribute,
// which Terraform would parse only to drop. That is a third of a large plan's time.
func quietUnlessLogging() {
	if !slices.ContainsFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "TF_LOG") && !strings.HasSuffix(v, "=") }) {
		for _, name := range []string{"TF_LOG_SDK", "TF_LOG_SDK_FRAMEWORK", "TF_LOG_SDK_PROTO"} {
			_ = os.Setenv(name, "off") // failing only costs time
		}
	}
}
