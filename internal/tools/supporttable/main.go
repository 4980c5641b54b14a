// Command supporttable prints the support table for make docs, from what the
// drivers declare.
package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
)

func main() {
	row := func(title string, cell func(*driver.Platform) string) {
		fmt.Printf("| %s | %s |\n", title, strings.Join(driver.Rows(platforms.All(), cell), " | "))
	}
	row("Operation or field", func(p *driver.Platform) string { return "[`" + p.Name + "`](" + guide(p) + ".md)" })
	row("---", func(*driver.Platform) string { return "---" })
	for _, f := range driver.AllFeatures() {
		row(string(f), func(p *driver.Platform) string {
			if slices.Contains(p.CreateOnly, f) {
				return p.Support(f).String() + ", create only"
			}
			return p.Support(f).String()
		})
	}
}

func guide(p *driver.Platform) string {
	if p.Name == "native" {
		return "local-server"
	}
	return p.Name
}
