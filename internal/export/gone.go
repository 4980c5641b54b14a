package export

import (
	"context"
	"errors"
	"fmt"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// Removing the block of an object that still exists would destroy it, so its
// absence from a list is not enough.

// allGone reports whether there are several objects, and the account has none of them.
func (c *catalog) allGone(sources ...map[string]tfstate.Object) bool {
	gone := map[tfstate.Object]bool{}
	for _, source := range sources {
		for _, o := range source {
			if c.mayExist(o) {
				return false
			}
			if o.ID != "" {
				gone[o] = true
			}
		}
	}
	return len(gone) > 1
}

// confirmGone asks for each object that a block has and the lists lack, as a refresh would.
func confirmGone(ctx context.Context, c *client.Client, known *catalog, blocks []*declaration, opts Options) error {
	defer opts.Progress("")
	for _, d := range blocks {
		if known.mayExist(d.object) || d.resourceType.IsPair() {
			continue
		}
		opts.Progress("Confirming deletions")
		var err error
		switch ref := (client.Ref{ID: d.object.ID}); d.resourceType {
		case tfstate.User:
			_, err = c.User(ctx, ref, false)
		case tfstate.Role:
			_, err = c.Role(ctx, ref)
		case tfstate.Key:
			_, err = c.Key(ctx, ref)
		default:
			_, err = c.Team(ctx, ref)
		}
		switch {
		case err == nil:
			return fmt.Errorf("the object of %s exists, but the platform's list left it out. Nothing was written: run the export again", d.address)
		case !errors.Is(err, client.ErrGone) && !errors.Is(err, transport.ErrInvalid) && !errors.Is(err, driver.ErrUnsupported):
			return fmt.Errorf("confirm that the object of %s is gone: %w", d.address, err)
		}
	}
	return nil
}
