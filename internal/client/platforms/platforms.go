// Package platforms is the list of drivers.
package platforms

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/datafly"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/firefly"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/ingestro"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/native"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/quper"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/scim"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/trinitite"
)

// All returns every platform, the default first.
func All() []*driver.Platform {
	return []*driver.Platform{
		native.Platform(), firefly.Platform(), datafly.Platform(), quper.Platform(), trinitite.Platform(), ingestro.Platform(), scim.Platform(),
	}
}

// Names lists the platforms that pass a test.
func Names(passes func(*driver.Platform) bool) (names []string) {
	for _, p := range All() {
		if passes(p) {
			names = append(names, p.Name)
		}
	}
	return names
}

// Find returns the platform with this name, in any case, or the default for "".
func Find(name string) (*driver.Platform, error) {
	all := All()
	for _, p := range all {
		if strings.EqualFold(cmp.Or(strings.TrimSpace(name), all[0].Name), p.Name) {
			return p, nil
		}
	}
	names := Names(func(*driver.Platform) bool { return true })
	return nil, &client.SettingError{Setting: driver.PlatformName, Problem: fmt.Sprintf("must be one of %s, not %q", strings.Join(names, ", "), name)}
}

// Connect returns a client for the platform that the settings name.
func Connect(settings driver.Settings, opts client.Options) (*client.Client, error) {
	p, err := Find(settings(driver.PlatformName))
	if err != nil {
		return nil, err
	}
	return client.New(p, settings, opts)
}
