// Command terraform-provider-rbac is the Terraform provider.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"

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
	err := providerserver.Serve(context.Background(), provider.New(provider.Options{Version: version.String()}),
		providerserver.ServeOpts{Address: provider.Address, Debug: *debug})
	if err != nil {
		log.Fatal(err)
	}
}
