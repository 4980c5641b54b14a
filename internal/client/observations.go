package client

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// Observations returns what the run has learned of the platform, in sentences
// that hold no name or ID.
func (c *Client) Observations() []string {
	learned := slices.Concat(c.users.observations(), c.roles.observations(), c.teams.observations(), c.keys.observations())
	if observer, ok := c.driver.(interface{ Observations() []string }); ok {
		learned = append(learned, observer.Observations()...)
	}
	return learned
}

// TakeWarnings returns what the driver did or found that no plan shows. Each is returned once.
func (c *Client) TakeWarnings() []driver.Warning {
	if warner, ok := c.driver.(interface{ TakeWarnings() []driver.Warning }); ok {
		return warner.TakeWarnings()
	}
	return nil
}

func (c *collection[T, F]) observations() (learned []string) {
	if paging := c.paging.Load(); paging != nil {
		learned = append(learned, fmt.Sprintf("The list of %ss %s.", c.noun, *paging))
	}
	if brief := access.Fields(c.brief.Load()); brief != 0 {
		learned = append(learned, fmt.Sprintf("The list of %ss leaves out %s, so each one is read by itself.", c.noun, strings.Join(brief.Names(), ", ")))
	}
	for _, ignores := range c.ignoresCase.Range {
		if ignores == false {
			return append(learned, fmt.Sprintf("The filter on %ss minds case, so a name that it does not find is looked for in the whole list.", c.noun))
		}
	}
	return learned
}
