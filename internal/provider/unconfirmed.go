package provider

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// Terraform replaces an object whose create failed. If the platform ignores or hides
// an argument, each new one fails too, so every apply would delete and re-make it.
// The delete therefore first tries that argument on the old object, and stops there
// if it still fails.
//
// Terraform shows a tainted object to the refresh, but not to the plan of its
// successor. The two find each other by the configuration, so any edit to the
// resource lets the replacement go ahead.

// unconfirmed is the part of a create that the platform did not show.
type unconfirmed struct {
	Config string `json:"config"`
	// Change is one of package access, with no password. State so holds the names of its fields.
	Change json.RawMessage `json:"change"`
}

func isUnconfirmed(err error) bool {
	return errors.Is(err, client.ErrNotApplied) || errors.Is(err, client.ErrNotShown)
}

// unconfirmedBy returns what to remember of a create that ended with err, or nil.
func unconfirmedBy[C any](err error, pending C) *unconfirmed {
	if !isUnconfirmed(err) {
		return nil
	}
	change, _ := json.Marshal(pending) // a change always encodes
	return &unconfirmed{Change: change}
}

// configDigest leaves out write-only arguments, of which state must hold no trace.
func configDigest(ctx context.Context, config tfsdk.Config) string {
	public, _ := tftypes.Transform(config.Raw, func(at *tftypes.AttributePath, v tftypes.Value) (tftypes.Value, error) { // the callback never fails
		if attribute, err := config.Schema.AttributeAtTerraformPath(ctx, at); err == nil && attribute.IsWriteOnly() {
			return tftypes.NewValue(v.Type(), nil), nil
		}
		return v, nil
	})
	return fmt.Sprintf("%x", sha256.Sum256([]byte(public.String())))
}

// rememberUnconfirmed is for the refresh of an object that still exists.
func (s *session) rememberUnconfirmed(n privateState) {
	if n.Unconfirmed != nil {
		s.unconfirmed.Store(n.Unconfirmed.Config, n)
		s.anyUnconfirmed.Store(true)
	}
}

// planUnconfirmed gives the plan of a create the private state of the tainted object
// that it replaces. The delete gets that, and state keeps it if the delete fails.
func (p *planner) planUnconfirmed(ctx context.Context, config tfsdk.Config) {
	if !p.creating {
		p.private.Unconfirmed = nil
	} else if !p.replacing && p.anyUnconfirmed.Load() {
		found, _ := p.unconfirmed.Load(configDigest(ctx, config))
		if old, ok := found.(privateState); ok {
			p.private = old
		}
	}
}

// refuseRemaking returns an error if a new object would fail as this one did. retry
// sends the change again. Any other failure of it says nothing about a create.
func refuseRemaking[C, T any](ctx context.Context, n privateState, op operation, ref client.Ref, retry func(context.Context, client.Ref, C) (T, error)) error {
	if n.Unconfirmed == nil {
		return nil
	}
	var change C
	if err := json.Unmarshal(n.Unconfirmed.Change, &change); err != nil {
		return fmt.Errorf("read the resource's private state: %w", err)
	}
	if _, err := retry(ctx, ref, change); isUnconfirmed(err) {
		return &impact.Refusal{Summary: fmt.Sprintf("Cannot finish %s %q", op.noun, op.name), Detail: fmt.Sprintf(
			"%s\n\nIts create failed in the same way, and so would another, so it was not replaced. Remove or change that argument. "+
				"To keep this %s after that, run terraform untaint on it before you apply.\n\n%s", sentence(err.Error()), op.noun, inferenceAdvice)}
	}
	return nil
}
