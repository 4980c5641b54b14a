package export

import (
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// reasons gathers names, so that each reason is one warning however many it concerns.
type reasons map[string][]string

func (r reasons) add(reason, name string) { r[reason] = append(r[reason], name) }

func (r reasons) report(warn func(string)) {
	for _, reason := range slices.Sorted(maps.Keys(r)) {
		warn(reason + ": " + client.SummariseNames(access.Set(r[reason]...)) + ".")
	}
}
