package client

import (
	"context"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// DeleteRoleUnchecked is DeleteRole without the search for holders. It is for a
// caller who made the role, and knows that nobody holds it.
func (c *Client) DeleteRoleUnchecked(ctx context.Context, ref Ref) error {
	return c.roles.remove(ctx, ref, c.Platform.InfersAny(driver.DeleteRole), c.driver.DeleteRole, nil)
}
