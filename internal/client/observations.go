package client

import (
	"fmt"
	"slices"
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

func (c *collection[T, F]) observations() (learned []string) {
	if paging := c.paging.Load(); paging != nil {
		learned = append(learned, fmt.Sprintf("The list of %ss %s.", c.noun, *paging))
	}
	return learned
}
