// Package platforms is the list of drivers.
package platforms

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/datafly"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/firefly"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/ingestro"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/native"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/quper"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/scim"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/trinitite"
)

// All returns every platform, the default first.
func All() []*client.Platform {
	return []*client.Platform{
		native.Platform(), firefly.Platform(), datafly.Platform(), quper.Platform(), trinitite.Platform(), ingestro.Platform(), scim.Platform(),
	}
}

// Names lists the platforms that pass a test.
func Names(passes func(*client.Platform) bool) (names []string) {
	for _, p := range All() {
		if passes(p) {
			names = append(names, p.Name)
		}
	}
	return names
}

// Find returns the platform with this name, in any case, or the default for "".
func Find(name string) (*client.Platform, error) {
	all := All()
	for _, p := range all {
		if strings.EqualFold(cmp.Or(strings.TrimSpace(name), all[0].Name), p.Name) {
			return p, nil
		}
	}
	names := Names(func(*client.Platform) bool { return true })
	return nil, &client.SettingError{Setting: client.PlatformName, Problem: fmt.Sprintf("must be one of %s, not %q", strings.Join(names, ", "), name)}
}

// Connect returns a client for the platform that the settings name.
func Connect(settings client.Settings, opts client.Options) (*client.Client, error) {
	p, err := Find(settings(client.PlatformName))
	if err != nil {
		return nil, err
	}
	return client.New(p, settings, opts)
}
