// Command terraform-provider-rbac is the Terraform provider.
package main

import (
	"flag"
	"fmt"
	"log"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/provider"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/version"
)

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
	provider.TuneProcess()
	if err := provider.Serve(provider.Options{Version: version.String()}, opts...); err != nil {
		log.Fatal(err)
	}
}
